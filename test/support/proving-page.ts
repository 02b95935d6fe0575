import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { build } from "esbuild";
import { SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { KEY_FILES } from "../../sdk/proving/manifest";

const SCRIPTS = {
  "/page.js": 'globalThis.createProver = require("./sdk/browser/worker-service").workerProvingService;',
  "/worker.js": 'import "./sdk/browser/worker";',
};

/**
 * Serves a page that has `createProver`, with `/worker.js`, the keys in `/keys`, and any other `scripts`. It has no
 * cross-origin isolation. `policyOf` gives each path's content security policy.
 */
export async function serveProvingPage(scripts: Record<string, string> = {}, policyOf = (_path: string) => "") {
  const files = new Map<string, Uint8Array | string | undefined>([["/", '<script src="/page.js"></script>']]);
  for (const [path, contents] of Object.entries({ ...SCRIPTS, ...scripts })) {
    const stdin = { contents, resolveDir: join(__dirname, "..", "..") };
    files.set(path, (await build({ stdin, bundle: true, write: false })).outputFiles[0]?.contents);
  }
  for (const name of Object.values(KEY_FILES)) files.set(`/keys/${name}`, readFileSync(join(SHIPPED_KEY_DIR, name)));

  const server = createServer(({ url = "" }, response) => {
    const [path = ""] = url.split("?");
    const headers = { "Content-Type": path === "/" ? "text/html" : "text/javascript" };
    response.writeHead(files.has(path) ? 200 : 404, { ...headers, "Content-Security-Policy": policyOf(url) });
    response.end(files.get(path));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, close: () => void server.close() };
}
