import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { extname } from "node:path";
import { listen } from "../../service/serving/listen";
import { PAGE, type Site } from "./site";

const TYPES: Record<string, string> = {
  ".css": "text/css; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/** Serves from memory, so that no path of a request reaches the disk. It logs no visitor. */
export function serveSite({ files, headers }: Site, host: string, port: number) {
  const tags = new Map(
    [...files].map(([name, body]) => [name, `"${createHash("sha256").update(body).digest("hex")}"`]),
  );
  const server = createServer((request, response) => {
    const name = request.url?.split("?")[0]?.slice(1) || PAGE;
    const [body, tag] = [files.get(name), tags.get(name)];
    const refuse = (status: number, text: string) =>
      response.writeHead(status, { ...headers, Allow: "GET, HEAD", "Content-Type": "text/plain" }).end(`${text}\n`);
    if (request.method !== "GET" && request.method !== "HEAD") return refuse(405, "Only GET and HEAD are served");
    if (body === undefined || !tag) return refuse(404, "There is no such file");

    const common = { ...headers, "Cache-Control": "no-cache", ETag: tag };
    if (request.headers["if-none-match"]?.includes(tag)) return response.writeHead(304, common).end();
    const type = TYPES[extname(name)] ?? "application/octet-stream";
    return response
      .writeHead(200, { ...common, "Content-Type": type, "Content-Length": Buffer.byteLength(body) })
      .end(body);
  });
  return listen(server, host, port);
}
