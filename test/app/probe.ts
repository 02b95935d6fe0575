import { join } from "node:path";
import { build } from "esbuild";

const SOURCE = `
  import "./no-eval";
  import { connectionOptions, loadConfig } from "./config/load";
  import { Connection } from "./connection/connection";
  import { Vault } from "./storage/vault";
  window.ready = (async () => {
    const [config, vault] = [await loadConfig(), await Vault.open()];
    const connection = new Connection(config);
    const pool = config.deployment.pools[0].address;
    const openPool = () => vault.unlocked.openPool({ ...connectionOptions(config), pool, signer: connection.signer });
    Object.assign(window, { config, vault, connection, pool, openPool });
  })();`;

let script: Promise<Uint8Array> | undefined;

/** In place of the screens: a page whose `vault`, `connection` and `openPool` a test can call. */
export async function probeFiles() {
  const stdin = { contents: SOURCE, resolveDir: join(__dirname, "../../app") };
  const tsconfig = join(stdin.resolveDir, "tsconfig.json");
  script ??= build({ stdin, tsconfig, bundle: true, write: false }).then(({ outputFiles }) => outputFiles[0].contents);
  return { "main.js": await script };
}

/** Runs the body of an async function in that page. */
export const run = (page, body: string) => page.evaluate(`ready.then(async () => { ${body} })`);
