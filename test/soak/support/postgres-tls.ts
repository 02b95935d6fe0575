import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { TLSSocket } from "node:tls";
import { privateAuthority } from "../../support/certificates";
import { newPostgresDatabase } from "../../support/postgres";

/** A new database that takes only TLS, under a private authority's certificate, as behind a connection pooler. */
export async function postgresBehindTls(onSession) {
  const url = new URL(await newPostgresDatabase());
  const { hostname: host, port } = url;
  const files = privateAuthority("IP:127.0.0.1");
  const identity = { isServer: true, cert: readFileSync(files.cert), key: readFileSync(files.key) };
  const server = createServer((client) => {
    // A client's first message asks for TLS.
    client
      .on("error", () => {})
      .once("data", () => {
        client.write("S");
        const ends = [new TLSSocket(client, identity).once("secure", onSession), connect(Number(port), host)];
        for (const end of ends) end.on("error", () => {}).on("close", () => ends.map((each) => each.destroy()));
        ends[0].pipe(ends[1]).pipe(ends[0]);
      });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  Object.assign(url, { port: server.address().port, search: "sslmode=require" });
  return { url: url.href, close: () => server.close() };
}
