import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import pino from "pino";
import { RateLimiter } from "../../../api/access/rate-limit";
import { clockSeconds } from "../../../sdk/common/time";
import { setMeta } from "../../../service/database/meta";
import { openDatabase } from "../../../service/database/open";
import { addressOf, serveApi, writeHistory } from "../../support/api";
import { newPostgresDatabase, restartPostgres } from "../../support/postgres";

const ALICE = addressOf(0);
const many = (name, count, value = ALICE) => Array(count).fill(`${name}[]=${value}`).join("&");

describe("The API's failures", () => {
  let db, api;

  before(async () => {
    db = await openDatabase(":memory:");
    await writeHistory(db);
    api = await serveApi(db, { maxIndexAge: 1_000 });
  });
  after(() => api.close().then(() => db.destroy()));

  for (const [path, status, message] of [
    ["/check_address", 400, /^address or commitment is required/],
    ["/check_address?address=0x12", 400, /^address must be 0x/],
    ["/check_address?address=%E0%A4%A", 400, /^address must be 0x/],
    [`/check_address?address=${ALICE}&address=${ALICE}`, 400, /^address must be given once/],
    [`/check_address?commitment=${2n ** 256n}`, 400, /^commitment must fit/],
    [`/check_address?address=${ALICE}&merkleRoot=1`, 400, /^merkle_root must be spelled/],
    [`/check_address?address=${ALICE}&merkle_root=`, 400, /^merkle_root must be a number/],
    ["/check_addresses", 400, /^addresses or commitments is required/],
    ["/check_addresses?commitments=1&commitments=x", 400, /^commitments\[1\] must be/],
    [`/check_addresses?${many("addresses", 1_001)}`, 400, /^addresses takes at most 1000/],
    [`/check_addresses?${many("addresses", 1_000)}&commitments=1`, 400, /at most 1000 items together/],
    [`/check_addresses?${many("addresses", 3_000)}`, 431, /POST/],
    ["/historical_association_by_merkle", 400, /^merkle_root is required/],
    ["/historical_association_by_merkle?merkle_root=1&type=both", 400, /^type must be/],
    ["/exclusion_list?limit=0", 400, /^limit must be/],
    ["/exclusion_list?limit=10001", 400, /^limit must be/],
    ["/exclusion_list?cursor=abc", 400, /^cursor is not/],
    ["/exclusion_list?metadata=constructor", 400, /^metadata must be/],
    ["/exclusion_list?epoch=1.5", 400, /^epoch must be/],
    ["/exclusion_list?epoch=1", 404, /^epoch/],
    ["/exclusion_list?merkle_root=0", 404, /^merkle_root/],
    [`/inclusion_list?pool=${ZeroAddress}`, 404, /^pool/],
    ["/pools?epoch=1", 400, /^epoch is not for this route/],
    ["/deposit_status", 400, /^commitment or deposit_id/],
    ["/deposit_status?deposit_id=0", 404, /^deposit_id/],
    ["/nothing", 404, /no such route/],
    ["/%E0%A4%A", 404, /no such route/],
  ]) {
    it(`answers ${path.slice(0, 90)} with ${status}`, () => api.expectRefusal(path, status, message));
  }

  for (const [body, status, message, headers] of [
    ['{"addresses": [', 400, /not valid JSON/],
    ["[]", 400, /JSON object/],
    ["null", 400, /JSON object/],
    ['{"commitments": [12345678901234567890]}', 400, /^commitments\[0\] must be a string/],
    ['{"commitments": [], "metadata": {"toString": 1}}', 400, /^metadata must be/],
    [JSON.stringify({ addresses: Array(1_001).fill(ALICE) }), 400, /^addresses takes at most/],
    [" ".repeat(300_000), 413, /at most 262144 bytes/],
    ["{}", 400, /cannot be read/, { "Content-Encoding": "gzip" }],
  ]) {
    it(`answers a POST of ${body.slice(0, 45).trim() || "too much"} with ${status}`, () =>
      api.expectRefusal("/check_addresses", status, message, { method: "POST", body, headers }));
  }

  it("takes 1,000 of the longest commitments in a query", async () => {
    const answers = await api.get(`/check_addresses?${many("commitments", 1_000, `${2n ** 256n - 1n}`)}`);
    expect(answers).to.eql(Array(1_000).fill(false));
  });

  it("names the methods that a route takes", async () => {
    const { headers } = await api.expectRefusal("/check_addresses", 405, /only/, { method: "DELETE" });
    expect(headers.get("allow")).to.equal("GET, HEAD, POST");
  });

  it("gives the error shape to what is not HTTP", async () => {
    const reply = await text(connect(Number(new URL(api.url).port), "127.0.0.1").end("GET /a b c\r\n\r\n"));
    expect(reply).to.match(/^HTTP\/1.1 400/);
    expect(JSON.parse(reply.split("\r\n\r\n")[1])).to.eql({ error: true, message: "The request is not valid HTTP" });
  });

  it("says how old the index is, and is not ready when it is stale", async () => {
    expect(await api.get("/readyz")).to.include({ indexed_block: 1, is_stale: false });
    await setMeta(db, "syncedAt", clockSeconds() - 2_000);
    await api.expectRefusal("/readyz", 503, /head 2\d{3} s ago/);
    const { headers, body } = await api.ask("/inclusion_list?metadata=true");
    expect(Number(headers.get("x-index-age"))).to.be.within(2_000, 2_999);
    expect(body.metadata.is_stale).to.equal(true);
  });
});

describe("The API in an outage of PostgreSQL", () => {
  it("gives a 503 even for what it has cached, logs no address, and recovers", async () => {
    const db = await openDatabase(await newPostgresDatabase());
    const history = await writeHistory(db);
    await history.deposit([ALICE]);
    await history.publish([0]);
    const lines = [];
    const log = pino({ level: "debug" }, { write: (line) => lines.push(line) });
    const api = await serveApi(db, { log, limiter: new RateLimiter(db), rateLimit: 50, trustProxy: 1 });
    const init = { headers: { "X-Forwarded-For": "203.0.113.7" } };
    const paths = [`/check_address?address=${ALICE}`, "/inclusion_list", "/exclusion_list", "/pools", "/readyz"];
    try {
      for (const path of paths) await api.get(path, init);
      await restartPostgres(async () => {
        for (const path of paths) await api.expectRefusal(path, 503, /^The database cannot be read right now$/, init);
        expect(await api.get("/healthz")).to.eql({ ok: true });
      });
      expect(await api.get(paths[0], init)).to.eql({ is_included: true });
    } finally {
      await api.close();
      await db.destroy();
    }
    expect(lines.join()).to.include("A request failed").and.to.include('"route":"/check_address","status":200');
    expect(lines.join().toLowerCase()).not.to.include(ALICE.slice(2).toLowerCase()).and.not.to.include("203.0.113");
  });
});
