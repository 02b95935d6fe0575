import { expect } from "chai";
import { analytical, sql, transactional } from "../../../../../keeper/sources/chainalysis";
import { AnalyticalService } from "../../../../../keeper/sources/chainalysis/builder/analytical";
import { DataSolutions } from "../../../../../keeper/sources/chainalysis/builder/dialect";
import { API_KEY, reply } from "../../../../support/chainalysis";
import { dataSolutions, MAX_UINT256, quickPace } from "../../../../support/data-solutions";
import { useHttpServers } from "../../../../support/http-server";

describe("Data Solutions", () => {
  const serve = useHttpServers();
  const configOf = ({ url }) => ({ apiKey: API_KEY, baseUrl: url, requestsPerSecond: 10_000 });
  const withStats = (stats) => (rest) => ({ ...rest, stats: { ...rest.stats, ...stats } });

  describe("an analytical query", () => {
    async function open(handler, config = {}) {
      const [server, pace] = [await serve(handler), quickPace()];
      const db = new DataSolutions(new AnalyticalService({ ...configOf(server), ...config }, pace));
      const query = db.selectFrom("cross_chain.clusters").select("address").orderBy("address");
      const count = (route) => server.requests.filter(({ url }) => url.includes(route)).length;
      return { db, query, count, waited: pace.waited };
    }
    const addresses = (rows) => rows.map(({ address }) => address).join("");

    it("is submitted, polled every 5 s, and read to its last page", async () => {
      const { query, waited, count } = await open(dataSolutions({ pageSize: 2, waits: ["pending", "running"] }));
      expect(addresses(await query.execute())).to.equal("abcde");
      expect(waited).to.eql([5_000, 5_000]);
      expect([count("/async"), count("/status")]).to.eql([1, 5]);
    });

    it("may be polled more slowly, but no faster", async () => {
      const { db, query, waited, count } = await open(dataSolutions({ waits: ["pending"] }));
      for (const pollIntervalMs of [4_999, Number.NaN, 2 ** 31]) {
        await expect(db.run(query, { pollIntervalMs })).to.be.rejectedWith("pollIntervalMs must be from 5000");
      }
      expect(count("/async")).to.equal(0);
      await db.run(query, { pollIntervalMs: 9_000 });
      expect(waited).to.eql([9_000]);
    });

    it("really waits between polls for a user, until its deadline", async () => {
      const server = await serve(dataSolutions({ waits: Array(100).fill("running") }));
      const db = analytical({ ...configOf(server), deadlineMs: 300 });
      await expect(db.run(sql`select 1`)).to.be.rejectedWith("did not finish within 0.3 s");
      expect(server.requests.filter(({ url }) => url.includes("/status")).length).to.be.at.most(1);
    });

    it("stops when its signal says so", async () => {
      const stop = new AbortController();
      const { db, query } = await open(() => stop.abort(new Error("Enough")));
      await expect(db.run(query, { signal: stop.signal })).to.be.rejectedWith("Enough");
    });

    it("fetches a page only when it is asked for, and the schema only once", async () => {
      const { db, query, count } = await open(dataSolutions({ pageSize: 2 }));
      const pages = db.pages(query);
      expect(addresses((await pages.next()).value.rows)).to.equal("ab");
      expect(count("/status")).to.equal(1);
      expect((await pages.next()).value.stats.starting_page_index).to.equal(1);

      const streamed = [];
      for await (const row of query.stream()) streamed.push(row);
      expect([addresses(streamed), count("/schemas")]).to.eql(["abcde", 1]);
    });

    it("sends nothing to another origin, whatever next says", async () => {
      const other = await serve(dataSolutions());
      for (const next of [`${other.url}/page`, `${other.url.replace("http:", "")}/page`]) {
        const { query } = await open(dataSolutions({ edit: (rest) => ({ ...rest, next }) }));
        await expect(query.execute()).to.be.rejectedWith("another origin");
      }
      expect(other.requests).to.eql([]);
    });

    it("follows a relative next, but not in a circle", async () => {
      const to = (page) => ({
        pageSize: 3,
        edit: (rest) => ({ ...rest, next: rest.next && `status?query_id=0${page}` }),
      });
      expect(addresses(await (await open(dataSolutions(to("&page=1")))).query.execute())).to.equal("abcde");
      await expect((await open(dataSolutions(to("")))).query.execute()).to.be.rejectedWith("the same page twice");
    });

    for (const [how, edit] of Object.entries({
      "says so in a string": withStats({ truncated: "true" }),
      "says so on its first page alone": (rest, page) => withStats({ truncated: page === 0 })(rest),
      "ends before its stated total": (rest) => ({ ...rest, next: null }),
    })) {
      it(`is truncated when it ${how}`, async () => {
        const { db, query } = await open(dataSolutions({ pageSize: 2, edit }), { allowTruncated: true });
        await expect(query.execute()).to.be.rejectedWith("cut the result short");
        expect((await db.run(query)).isTruncated).to.equal(true);
      });
    }

    it("reports an error that comes inside a 200, on a later page too", async () => {
      const standIn = dataSolutions({ pageSize: 2 });
      const { db, query } = await open((response, request) =>
        request.url.includes("page=2")
          ? reply(response, 200, { status: "error", message: "Expired" })
          : standIn(response, request),
      );
      await expect(query.execute()).to.be.rejectedWith("Data Solutions reported an error: Expired");
      await expect(db.run(sql`select 1 / 0`)).to.be.rejectedWith("Execution error: division by zero");
    });

    it("is tried again after a 429 or a 503", async () => {
      const standIn = dataSolutions();
      const { query } = await open((response, request, before) =>
        before % 2 ? standIn(response, request) : reply(response, before ? 503 : 429, "Busy"),
      );
      expect(addresses(await query.execute())).to.equal("abcde");
    });

    for (const [status, body, message] of [
      [200, { status: "pending" }, "its query_id is missing or wrong"],
      [200, { status: "cancelled", query_id: "0" }, "its status is missing or wrong"],
      [200, { status: "success", query_id: "0", results: [], stats: {} }, "its stats.truncated is missing or wrong"],
      [200, "<html>", "did not answer with JSON"],
      [400, { status: "error", message: "Invalid\nquery" }, "answered 400: Invalid query"],
      [403, "<html>", "answered 403 (a wrong key, or no credits left)"],
      [404, "", "answered 404"],
    ]) {
      it(`fails with "${message}", and is not submitted again`, async () => {
        const { db, count } = await open((response) => reply(response, status, body));
        await expect(db.run(sql`select 1`)).to.be.rejectedWith(message);
        expect(count("/async")).to.equal(1);
      });
    }

    it("shows its key in no error", async () => {
      const { query } = await open(dataSolutions(), { apiKey: "wrong-key" });
      await expect(query.execute()).to.be.rejectedWith(/401 \(a wrong key\): Invalid API key \(the key\)$/);
    });
  });

  describe("a transactional query", () => {
    it("sends its options, and gives the statistics", async () => {
      const server = await serve(dataSolutions());
      const db = transactional(configOf(server));
      const options = { timeout: 60, stringify_numbers: true };
      const result = await db.run(db.selectFrom("ethereum.token_transfers").select("quantity").offset(4), { options });
      expect(JSON.parse(server.requests.at(-1).body).options).to.eql(options);
      expect(result).to.eql({
        rows: [{ quantity: String(MAX_UINT256) }],
        isTruncated: false,
        stats: { count: 1, size: 1, time: 1, truncated: false },
      });
    });

    it("gives a truncated result only to one who asks for it", async () => {
      const db = transactional(configOf(await serve(dataSolutions({ edit: withStats({ truncated: true }) }))));
      await expect(db.run(sql`select 1 as n`)).to.be.rejectedWith("cut the result short");
      expect(await db.run(sql`select 1 as n`, { allowTruncated: true })).to.deep.include({
        rows: [{ n: 1 }],
        isTruncated: true,
      });
    });
  });

  it("refuses a missing key and a bad base URL at once", () => {
    expect(() => analytical({ apiKey: undefined, baseUrl: "http://127.0.0.1" })).to.throw("needs an apiKey");
    expect(() => transactional({ apiKey: API_KEY, baseUrl: "127.0.0.1" })).to.throw("baseUrl must be");
  });
});
