import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { rpcAt, twoPools } from "../support/keeper-fixtures";
import { HANG_UP, useProxies } from "../support/proxy";
import { useRelayers } from "../support/relayer";

describe("the relayer's routes", () => {
  const relayerOf = useRelayers();
  const proxyOf = useProxies();
  const start = async (options?) => relayerOf(await loadFixture(twoPools), options);
  const post = (body, headers = {}) => ({ method: "POST", body, headers });

  it("gives every bad request the one error shape, and its cause", async () => {
    const { url } = await start();
    for (const [path, init, status, cause] of [
      ["/v3/quotes", {}, 404, "GET /v1/quotes"],
      ["/v2/payments", post(`["${"x".repeat(17_000)}"]`), 413, "at most 16384 bytes"],
      ["/v1/withdrawals", {}, 404, "POST /v1/withdrawals"],
      ["/v1/withdrawals", post(undefined), 400, "expected object"],
      ["/v1/withdrawals", post("{"), 400, "not plain JSON"],
      ["/v1/withdrawals", post("{}", { "Content-Encoding": "gzip" }), 415, "not plain JSON"],
      ["/v1/withdrawals", post('{"quote":{"chainId":1,"pool":"0x1"}}'), 400, "quote.pool: must be an address"],
      ["/v1/withdrawals", post(`["${"x".repeat(9000)}"]`), 413, "at most 8192 bytes"],
    ]) {
      const response = await fetch(url + path, init);
      const body = await response.json();
      expect([response.status, Object.keys(body), body.error]).to.eql([status, ["error", "message"], true]);
      expect(body.message).to.include(cause);
    }
  });

  it("tells a client nothing of its node when that fails", async () => {
    const proxy = await proxyOf();
    const { url } = await start({ rpc: rpcAt(proxy.url) });
    proxy.intercept = () => HANG_UP;
    const response = await fetch(`${url}/v1/quotes`);
    expect(response.status).to.equal(503);
    expect(await response.json()).to.eql({ error: true, message: "The relayer cannot work right now: try later" });
    const health = await fetch(`${url}/healthz`);
    expect([health.status, await health.json()]).to.eql([
      503,
      { ok: false, message: "The relayer's node does not answer" },
    ]);
  });

  it("lets only the named origins' pages read replies", async () => {
    const { url } = await start({ app: { corsOrigins: ["https://dapp.test"] } });
    const allowed = async (origin, method) =>
      (await fetch(`${url}/v1/withdrawals`, { method, headers: { origin } })).headers.get(
        "access-control-allow-origin",
      );
    expect(await allowed("https://dapp.test", "OPTIONS")).to.equal("https://dapp.test");
    expect(await allowed("https://dapp.test", "POST")).to.equal("https://dapp.test");
    expect(await allowed("https://other.test", "POST")).to.equal(null);
  });

  describe("the rate limit", () => {
    async function statusesOf(url, ...forwarded) {
      const statuses = [];
      for (const client of forwarded) {
        statuses.push((await fetch(`${url}/v1/info`, { headers: { "X-Forwarded-For": client } })).status);
      }
      return statuses;
    }

    it("believes no header unless told of a proxy, spares /healthz, and ends with the minute", async () => {
      let now = 45_000;
      const { url, client, lines } = await start({ app: { rateLimit: 2, now: () => now } });
      expect(await statusesOf(url, "192.0.2.1", "192.0.2.2", "192.0.2.3")).to.eql([200, 200, 429]);
      expect((await fetch(`${url}/v1/info`)).headers.get("retry-after")).to.equal("15");
      expect(await client.info().catch((error) => error.reason)).to.equal("RATE_LIMITED");
      expect((await fetch(`${url}/healthz`)).status).to.equal(200);
      now = 60_000;
      expect(await statusesOf(url, "192.0.2.1")).to.eql([200]);
      expect(lines.join()).not.to.match(/192\.0\.2|127\.0\.0\.1/);
    });

    it("counts each client behind a proxy, whatever its port, its own header or its place in a /64", async () => {
      const { url } = await start({ app: { rateLimit: 1, trustProxy: 1, now: () => 0 } });
      expect(await statusesOf(url, "192.0.2.1", "192.0.2.2")).to.eql([200, 200]);
      expect(await statusesOf(url, "192.0.2.9, 192.0.2.1", "192.0.2.1:80", "::ffff:192.0.2.1")).to.eql([429, 429, 429]);
      expect(await statusesOf(url, "2001:db8::1", "[2001:db8::2]:80", "2001:db8:0:1::1")).to.eql([200, 429, 200]);
    });
  });
});
