import { once } from "node:events";
import { text } from "node:stream/consumers";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { HttpClient } from "../../../service/http-client/client";
import { failureOf } from "../../support/blocklist-files";
import { useHttpServers } from "../../support/http-server";

describe("HttpClient", () => {
  const serve = useHttpServers();
  const client = (limits = {}) => new HttpClient({ backoffMs: 1, requestsPerSecond: 1000, ...limits });
  const download = (url, limits) => client({ attempts: 1, ...limits }).download({ url }, ({ body }) => text(body));

  it("sends JSON with its name and the URL's login, and reads gzipped JSON", async () => {
    const { url, requests } = await serve((response) =>
      response.writeHead(201, { "content-encoding": "gzip" }).end(gzipSync('{"ok":true}')),
    );
    const reply = await client().json({ url: url.replace("//", "//me:p%40ss@"), body: { a: 1 } });
    expect(reply).to.deep.include({ status: 201, body: { ok: true } });
    expect(requests[0]).to.include({ method: "POST", body: '{"a":1}' });
    expect(requests[0].headers).to.include({
      "user-agent": "ListDAO-keeper",
      "content-type": "application/json",
      authorization: `Basic ${btoa("me:p@ss")}`,
    });
  });

  it("gives back a status that the caller expects, and does not retry a refusal", async () => {
    const { url, requests } = await serve((response) => response.writeHead(404).end('{"why":"unknown"}'));
    expect(await client().json({ url, expect: [404] })).to.deep.include({ status: 404, body: { why: "unknown" } });
    expect(await failureOf(client().json({ url }))).to.equal(`${url} answered 404 Not Found`);
    expect(requests).to.have.length(2);
  });

  it("backs off for longer each time, and then gives up", async () => {
    const { url, requests } = await serve((response) => response.writeHead(503).end());
    expect(await failureOf(client({ backoffMs: 20 }).json({ url }))).to.include("503");
    expect(requests).to.have.length(4);
    for (const i of [0, 1, 2]) expect(requests[i + 1].at - requests[i].at).to.be.at.least(20 * 2 ** i - 2);
  });

  it("repeats a request that must not happen twice only after a 429", async () => {
    const { url, requests } = await serve((response, _, index) => response.writeHead(index ? 500 : 429).end());
    expect(await failureOf(client().json({ url, body: {}, isRepeatable: false }))).to.include("500");
    expect(requests).to.have.length(2);
  });

  it("waits as long as Retry-After says", async () => {
    const { url, requests } = await serve((response, _, index) =>
      index === 0 ? response.writeHead(429, { "retry-after": "0.2" }).end() : response.end("1"),
    );
    expect((await client().json({ url })).body).to.equal(1);
    expect(requests[1].at - requests[0].at).to.be.at.least(200);
  });

  it("sends nothing during a pause too long to wait for, counted on the server's clock", async () => {
    const headers = { date: new Date(1e12).toUTCString(), "retry-after": new Date(1e12 + 600_000).toUTCString() };
    const { url, requests } = await serve((response) => response.writeHead(429, headers).end());
    const shared = client();
    expect(await failureOf(shared.json({ url }))).to.include("asked to wait 600 s");
    expect(await failureOf(shared.json({ url }))).to.include("asked for no requests");
    expect(requests).to.have.length(1);
  });

  it("spaces out requests that are made at once", async () => {
    const { url, requests } = await serve((response) => response.end("1"));
    const shared = client({ requestsPerSecond: 25 });
    const start = performance.now();
    await Promise.all([0, 1, 2, 3].map(() => shared.json({ url })));
    for (const i of [1, 2, 3]) expect(requests[i].at - start).to.be.at.least(40 * i - 10);
  });

  it("times out on silence, and on a body that never ends", async () => {
    const silent = await serve(() => {});
    expect(await failureOf(download(silent.url, { idleTimeoutMs: 30 }))).to.include("sent nothing for 0.03 s");
    const endless = await serve((response) => response.socket.write("HTTP/1.0 200 OK\r\n\r\npart"));
    expect(await failureOf(download(endless.url, { timeoutMs: 100 }))).to.include("took more than 0.1 s");
  });

  it("stops with the caller's reason, in flight and while it waits", async () => {
    for (const isAnswered of [false, true]) {
      const stop = new AbortController();
      const { url, requests } = await serve((response) => {
        if (!isAnswered) return stop.abort("enough");
        response.writeHead(503).end(() => setTimeout(() => stop.abort("enough"), 20));
      });
      const request = client({ backoffMs: 60_000 }).json({ url, signal: stop.signal });
      expect(await request.catch((reason) => reason)).to.equal("enough");
      expect(requests).to.have.length(1);
    }
  });

  it("refuses a cut-off body, however it is framed", async () => {
    const packed = gzipSync("0123456789".repeat(100));
    for (const raw of [
      "content-length: 9\r\n\r\npart",
      "transfer-encoding: chunked\r\nconnection: close\r\n\r\n4\r\npart\r\n",
      `content-encoding: gzip\r\n\r\n${packed.toString("latin1", 0, packed.length - 9)}`,
    ]) {
      const { url } = await serve((response) => response.socket.end(`HTTP/1.1 200 OK\r\n${raw}`, "latin1"));
      expect(await failureOf(download(url))).to.include("cut the download off");
    }
  });

  it("refuses a body past the size limit, stated or unpacked", async () => {
    const stated = await serve((response) => response.writeHead(200, { "content-length": 1e9 }).flushHeaders());
    const packed = await serve((response) =>
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(Buffer.alloc(2e6))),
    );
    for (const { url } of [stated, packed])
      expect(await failureOf(download(url, { maxBytes: 1e6 }))).to.include("limit of 1 MB");
  });

  describe("redirects", () => {
    const redirect = (response, location) => response.writeHead(307, { location }).end();

    it("keep credentials on their origin, and drop them for good once they leave it", async () => {
      const other = await serve((response) => redirect(response, `${home.url}/back`));
      const home = await serve((response, _, index) =>
        index < 2 ? redirect(response, ["/next", other.url][index]) : response.end("1"),
      );
      const headers = { "X-API-Key": "SECRET", "If-None-Match": "v1" };
      await client().json({ url: home.url.replace("//", "//me:SECRET@"), headers });
      expect(home.requests[1].headers).to.include.keys("x-api-key", "authorization");
      for (const request of [other.requests[0], home.requests[2]]) {
        expect(request.headers).not.to.have.any.keys("x-api-key", "authorization", "referer");
        expect(request.headers["if-none-match"]).to.equal("v1");
      }
    });

    it("carry no body to another origin", async () => {
      const other = await serve((response) => response.end("1"));
      const { url } = await serve((response) => redirect(response, other.url));
      expect(await failureOf(client().json({ url, body: {} }))).to.include("redirected a POST to another origin");
      expect(other.requests).to.have.length(0);
    });

    it("end when they loop, or leave HTTP", async () => {
      expect(await failureOf(download((await serve((response) => redirect(response, "/"))).url))).to.include(
        "more than 5",
      );
      expect(await failureOf(download((await serve((response) => redirect(response, "data:,1"))).url))).to.include(
        "no valid URL",
      );
    });
  });

  it("keeps credentials out of its errors, even when the server echoes them", async () => {
    const { url, server } = await serve((response, request) =>
      response.writeHead(request.method === "POST" ? 200 : 401, "SECRET", { connection: "close" }).end("SECRET"),
    );
    const request = { url: `${url.replace("//", "//SECRET:SECRET@")}/SECRET?key=SECRET`, headers: { token: "SECRET" } };
    const errorOf = async (more) =>
      inspect(
        await client()
          .json({ ...request, ...more })
          .catch((error) => error),
        { depth: 9 },
      );
    expect(await errorOf())
      .to.include("401 Unauthorized")
      .and.not.include("SECRET");
    expect(await errorOf({ body: {} }))
      .to.include("did not answer with JSON")
      .and.not.include("SECRET");
    expect(await errorOf({ headers: { token: "SECRET\n" } }))
      .to.include("bad character")
      .and.not.include("SECRET");
    await once(server.close(), "close");
    expect(await errorOf())
      .to.include("cannot be reached (ECONNREFUSED)")
      .and.not.include("SECRET");
  });
});
