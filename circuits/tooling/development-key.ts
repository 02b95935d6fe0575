import { existsSync } from "node:fs";
import { join } from "node:path";
import { ListDaoError } from "../../sdk/common/errors";
import { readKeyManifest } from "../../sdk/node/proving-files";
import { KEY_FILES } from "../../sdk/proving/manifest";
import { compileCircuit } from "./compile";
import { exportKey } from "./export";
import { CACHE_DIR, type CircuitPaths } from "./paths";
import { makeDevelopmentPtau } from "./phase1";
import { contribute, startKey } from "./phase2";

/** Compiles a circuit of up to 2^power constraints, and writes a new development key and its verifier. */
export async function buildDevelopmentKey(paths: CircuitPaths, power: number, print: (line: string) => void) {
  const manifest = join(paths.keyDir, KEY_FILES.manifest);
  if (existsSync(manifest) && (await readKeyManifest(paths.keyDir)).origin === "ceremony") {
    throw new ListDaoError(
      "INVALID_INPUT",
      `The key comes from a ceremony: delete ${manifest} if you really want to replace it`,
    );
  }

  const circuit = await compileCircuit(paths.source);
  print(`Compiled ${circuit.constraints} constraints with no warning`);

  const ptau = join(CACHE_DIR, `development-${power}.ptau`);
  if (!existsSync(ptau)) {
    print(`Making ${ptau}, which takes some minutes`);
    await makeDevelopmentPtau(power, ptau);
  }

  const { key } = await contribute(await startKey(circuit, ptau), "development");
  await exportKey(paths, circuit, key, { origin: "development" });
  print(`Wrote a development key to ${paths.keyDir} and its verifier to ${paths.verifier}`);
}
