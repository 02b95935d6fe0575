import manifest from "../../circuits/keys/manifest.json";
import { download } from "../../sdk/browser/download";
import { parseKeyManifest } from "../../sdk/proving/manifest";
import { timeProofs } from "./proof-stages";

const source = {
  manifest: async () => parseKeyManifest(manifest),
  read: (name: string) => download(`/${name}`, name, "BAD_PROVING_FILES"),
};

addEventListener("message", ({ data }) => timeProofs(source, data).then(postMessage, reportError));
