// Bundles the page and serves it on loopback. Any static host would do: no code runs on the server.
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { basename, dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const { DEPLOYMENT = "deployments/localhost.json", PORT = "8080" } = process.env;
if (!existsSync(DEPLOYMENT)) {
  console.error(`There is no ${DEPLOYMENT}: set DEPLOYMENT to the deployment file`);
  process.exit(1);
}

const TYPES = { "": "text/html", ".js": "text/javascript", ".json": "application/json" };
const here = dirname(fileURLToPath(import.meta.url));
const keys = join(dirname(createRequire(import.meta.url).resolve("listdao/package.json")), "circuits", "keys");

const { outputFiles } = await build({
  entryPoints: [join(here, "page.mjs"), join(here, "worker.mjs")],
  outdir: "bundles",
  write: false,
  bundle: true,
  format: "esm",
});
const files = new Map([
  ["/", readFileSync(join(here, "index.html"))],
  ["/deployment.json", readFileSync(DEPLOYMENT)],
  ...outputFiles.map(({ path, contents }) => [`/${basename(path)}`, contents]),
  ...["withdrawal.wasm", "withdrawal.zkey"].map((name) => [`/keys/${name}`, readFileSync(join(keys, name))]),
]);

const server = createServer(({ url }, response) => {
  const type = TYPES[extname(url)] ?? "application/octet-stream";
  response.writeHead(files.has(url) ? 200 : 404, { "Content-Type": type }).end(files.get(url));
});
server.listen(Number(PORT), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
