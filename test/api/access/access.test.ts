import { expect } from "chai";
import { RateLimiter } from "../../../api/access/rate-limit";
import { createToken, revokeToken } from "../../../api/access/tokens";
import { openDatabase } from "../../../service/database/open";
import { addressOf, serveApi, writeHistory } from "../../support/api";
import { eventually, runCli, startCli } from "../../support/cli";
import { contentsOf, DATABASES, newSqliteFile, withDatabase } from "../../support/databases";
import { newPostgresDatabase } from "../../support/postgres";
import { parserOf } from "../../support/settings";

const CHECK = `/check_address?address=${addressOf(0)}`;
const from = (client) => ({ headers: { "X-Forwarded-For": client } });
const bearing = (token) => ({ headers: { Authorization: `Bearer ${token}` } });

describe("Access to the API", () => {
  let now;
  const closers = [];

  beforeEach(() => {
    now = 600_000 + 15_000;
  });
  afterEach(async () => {
    for (const close of closers.splice(0)) await close();
  });

  async function serve({ url = ":memory:", isShared = false, ...options } = {}) {
    const db = await openDatabase(url);
    await writeHistory(db);
    const api = await serveApi(db, { limiter: new RateLimiter(isShared ? db : undefined, () => now), ...options });
    closers.push(api.close, () => db.destroy());
    const statuses = async (...inits) => {
      const found = [];
      for (const init of inits) found.push((await api.ask(CHECK, init)).status);
      return found;
    };
    return { ...api, db, statuses };
  }

  it("limits a client until the minute ends, whatever it claims to be, and never a probe", async () => {
    const api = await serve({ rateLimit: 2 });
    expect((await api.ask(CHECK)).headers.get("ratelimit")).to.equal("limit=2, remaining=1, reset=45");
    expect(await api.statuses(from("192.0.2.1"), from("192.0.2.2"))).to.eql([200, 429]);
    const { headers } = await api.expectRefusal("/inclusion_list", 429, /2 requests a minute/);
    expect(headers.get("retry-after")).to.equal("45");
    await api.get("/readyz");
    now += 45_000;
    await api.get(CHECK);
  });

  for (const setting of ["1", "127.0.0.0/8, 10.0.0.1"]) {
    it(`tells clients apart behind the proxies ${setting}`, async () => {
      const api = await serve({ rateLimit: 1, trustProxy: parserOf("TRUST_PROXY").parse(setting) });
      const expected = {
        "192.0.2.1": 200,
        "192.0.2.2": 200,
        "198.51.100.9, 192.0.2.1": 429,
        "192.0.2.1:4711": 429,
        "::ffff:192.0.2.2": 429,
        "2001:db8:0:1::1": 200,
        "[2001:DB8:0:1:ffff::2]:443": 429,
        "2001:db8:0:2::1": 200,
      };
      expect(await api.statuses(...Object.keys(expected).map(from))).to.eql(Object.values(expected));
    });
  }

  it("refuses settings that would trust everyone, or match no origin", () => {
    for (const value of ["true", "0.0.0.0/0", "proxy.example"]) {
      expect(parserOf("TRUST_PROXY").safeParse(value).error.issues[0].message).to.match(/number of proxies/);
    }
    for (const value of ["app.example", "https://*.example", "https://app.example/page"]) {
      expect(parserOf("CORS_ORIGINS").safeParse(value).success).to.equal(false);
    }
    expect(parserOf("CORS_ORIGINS").parse("none")).to.eql([]);
  });

  it("shares a limit between two copies on PostgreSQL, and keeps neither addresses nor old counts", async () => {
    const options = { url: await newPostgresDatabase(), isShared: true, rateLimit: 60, trustProxy: 1 };
    const copies = [await serve(options), await serve(options)];
    const ask = (i) => copies[i % 2].ask(CHECK, from("203.0.113.7"));
    const replies = await Promise.all(Array.from({ length: 130 }, (_, i) => ask(i)));
    expect(replies.filter(({ status }) => status === 200)).to.have.length(60);
    expect(replies.filter(({ status }) => status === 429)).to.have.length(70);

    const counts = () => copies[0].db.selectFrom("rate_counts").selectAll().execute();
    const [before] = await counts();
    expect(JSON.stringify(await contentsOf(options.url))).not.to.include("203.0.113");
    now += 120_000;
    expect((await ask(1)).status).to.equal(200);
    const after = await counts();
    expect(after).to.have.length(1);
    expect(after[0].client).not.to.equal(before.client);
  });

  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`gives a token its scopes and its own limit until it is revoked, in ${kind}`, async () => {
      const url = await newUrl();
      const api = await serve({ url, requireToken: true, rateLimit: 2 });
      const { headers } = await api.expectRefusal(CHECK, 401, /^Authorization is required/);
      expect(headers.get("www-authenticate")).to.equal("Bearer");
      const token = { name: "exchange", scopes: ["checks"], rateLimit: 4 };
      const secret = await createToken(api.db, token);
      await expect(createToken(api.db, token)).to.be.rejectedWith("already");
      expect((await api.ask(CHECK, bearing(secret))).headers.get("cache-control")).to.equal("private, no-cache");
      await api.expectRefusal("/inclusion_list", 403, /scope lists/, bearing(secret));
      expect(await api.statuses(...Array(3).fill(bearing(secret)))).to.eql([200, 200, 429]);
      expect(JSON.stringify(await contentsOf(url))).not.to.include(secret.slice(8));

      now += 60_000;
      expect(await api.statuses(...Array(3).fill(bearing("guess")))).to.eql([401, 401, 429]);
      await revokeToken(api.db, "exchange");
      await expect(revokeToken(api.db, "other")).to.be.rejectedWith("No token has that name");
      await eventually(async () => {
        now += 60_000;
        return (await api.ask(CHECK, bearing(secret))).status === 401;
      }, "the revocation");
    });
  }

  it("opens the API to other origins, errors too, and never the console", async () => {
    const api = await serve();
    const headers = { Origin: "https://dapp.example" };
    const allowed = async (url, method = "GET") =>
      (await fetch(url, { method, headers })).headers.get("access-control-allow-origin");
    for (const method of ["GET", "OPTIONS"]) {
      for (const path of [CHECK, "/check_addresses"]) expect(await allowed(api.url + path, method)).to.equal("*");
      for (const path of ["/console", "/Console/api/x"]) expect(await allowed(api.url + path, method)).to.equal(null);
    }

    const strict = await serve({ corsOrigins: parserOf("CORS_ORIGINS").parse("https://Dapp.example/") });
    expect(await allowed(strict.url + CHECK)).to.equal("https://dapp.example");
    const other = await strict.ask(CHECK, { headers: { Origin: "https://other.example" } });
    expect(Object.fromEntries(other.headers))
      .to.include({ vary: "Accept-Encoding, Origin", "x-content-type-options": "nosniff" })
      .and.not.to.have.any.keys("access-control-allow-origin", "x-powered-by");
  });

  it("serves from `listdao api`, with no node, those who have a token from `listdao tokens`", async () => {
    const settings = { DATABASE_URL: newSqliteFile() };
    await withDatabase(settings.DATABASE_URL, writeHistory);
    const server = startCli(["api", "--port", "0", "--api-reads", "token"], settings);
    closers.push(server.stop);
    const tokens = (...args) => runCli(["tokens", ...args], settings);
    const created = await tokens("create", "exchange", "--scopes", "checks", "--rate-limit", "7");
    expect(created.code, created.stderr).to.equal(0);
    const { url } = await server.logged("The API is listening");
    expect((await fetch(url + CHECK)).status).to.equal(401);
    const reply = await fetch(url + CHECK, bearing(created.stdout.trim()));
    expect(await reply.json()).to.eql({ is_included: false });
    expect(reply.headers.get("ratelimit")).to.match(/^limit=7,/);

    expect(await tokens("revoke", "exchange")).to.include({ code: 0 });
    const [listed, refused] = await Promise.all([tokens("list"), tokens("create", "x", "--scopes", "all")]);
    expect(listed.stdout).to.match(/^exchange: checks; 7 a minute; revoked 2\S+\n$/);
    expect(refused).to.include({
      code: 1,
      stderr: "error: --scopes must be among checks, lists, pools, rewards, appeals\n",
    });
  });
});
