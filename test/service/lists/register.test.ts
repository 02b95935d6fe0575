import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "chai";
import { Kysely } from "kysely";
import { acceptShrink } from "../../../cli/screening/accept-shrink";
import { watchBlocklists } from "../../../relayer/blocklists";
import { migrate } from "../../../service/database/migrations";
import { openDatabase } from "../../../service/database/open";
import { postgresDialect } from "../../../service/database/postgres";
import { sqliteDialect } from "../../../service/database/sqlite";
import { blocklistSources } from "../../../service/lists/blocklists";
import { getSources } from "../../../service/lists/stored-lists";
import { RELEASES_DIR } from "../../releases/installation";
import { scratchDir } from "../../support/cli";
import { contentsOf, DATABASES, withDatabase } from "../../support/databases";
import { silentLog } from "../../support/keeper";

const address = (n) => `0x${n.toString(16).padStart(40, "a")}`;
const TEN = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

/** Starts as a relayer does, and gives the failure of a list, if any. */
async function start(db, ...locations) {
  const sources = blocklistSources(locations, { onWarning() {} });
  return (await watchBlocklists(db, sources, { log: silentLog, signal: new AbortController().signal })).refresh();
}

/** Each stored source's addresses, as their numbers. */
async function stored(db) {
  const rows = await db.selectFrom("listings").selectAll().orderBy("address").execute();
  const of = (name) => rows.filter(({ source }) => source === name).map((row) => Number(row.address.at(-1)));
  return Object.fromEntries((await getSources(db)).map(({ name }) => [name, of(name)]));
}

describe("a stored list", () => {
  let dir;
  let db;
  const save = (name, numbers) => {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), `${numbers.map(address).join("\n")}\n`);
    return join(dir, name);
  };
  beforeEach(async () => {
    [dir, db] = [scratchDir(), await openDatabase(":memory:")];
  });
  afterEach(() => db.destroy());

  it("follows its file when that is moved, copied or renamed", async () => {
    const first = save("a/list.txt", [1, 2, 3]);
    await start(db, first);
    rmSync(first);
    await start(db, save("b/list.txt", [1, 2]));
    expect(await stored(db)).to.eql({ "list.txt": [1, 2] });
    const copy = save("c/list.txt", [1, 2, 4]);
    await start(db, copy);
    rmSync(copy);
    await start(db, save("c/ofac.txt", [1, 2, 4]));
    expect(await stored(db)).to.eql({ "ofac.txt": [1, 2, 4] });
  });

  for (const name of ["b/list.txt", "b/other.txt"]) {
    it(`is guarded against a shrink on its way to ${name}`, async () => {
      const first = save("a/list.txt", TEN);
      await start(db, first);
      rmSync(first);
      expect(await start(db, save(name, [1]))).to.include(`${name.slice(2)} suddenly lost 9 of its 10`);
      expect(await stored(db)).to.eql({ [name.slice(2)]: TEN });
    });
  }

  it("is never taken over by another with the same file name", async () => {
    const [a, b] = [save("a/list.txt", [1, 2]), save("b/list.txt", [2, 3])];
    await start(db, a);
    await start(db, b, a);
    expect(await stored(db)).to.eql({ "a/list.txt": [1, 2], "b/list.txt": [2, 3] });
    await start(db, b);
    expect(await stored(db)).to.eql({ "a/list.txt": [1, 2], "list.txt": [2, 3] });
    rmSync(b);
    await start(db, save("c/list.txt", [4]));
    expect(await stored(db)).to.eql({ "a/list.txt": [1, 2], "list.txt (earlier)": [2, 3], "list.txt": [4] });
  });

  it("stays apart from its namesake when both move, or swap names", async () => {
    await start(db, save("old/a/list.txt", [1, 2]), save("old/b/list.txt", [2, 3]));
    rmSync(join(dir, "old"), { recursive: true });
    const [y, x] = [save("y/list.txt", [2, 3]), save("x/list.txt", [1, 2])];
    await start(db, y, x);
    expect(await stored(db)).to.eql({ "x/list.txt": [1, 2], "y/list.txt": [2, 3] });
    await start(db, `${x}#name=one`, `${y}#name=two`);
    await start(db, `${x}#name=two`, `${y}#name=one`);
    expect(await stored(db)).to.eql({ two: [1, 2], one: [2, 3] });
  });

  it("goes wherever its given name goes", async () => {
    await start(db, `${save("2025.txt", [1])}#name=ofac`);
    await start(db, `${save("2026.txt", [2])}#name=ofac`);
    expect(await stored(db)).to.eql({ ofac: [2] });
  });

  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`of release 0.1.0 gets a short name in ${kind}, and keeps all else`, async () => {
      const url = await newUrl();
      if (kind === "SQLite") writeFileSync(url, gunzipSync(readFileSync(join(RELEASES_DIR, "0.1.0/keeper.db.gz"))));
      const old = new Kysely({ dialect: kind === "SQLite" ? sqliteDialect(url) : postgresDialect(url) });
      await migrate(old, kind === "SQLite" ? "sqlite" : "postgres", "004-rewards");
      const paths = [save('a "1"/list.txt', [1]), save("b/list.txt", [2])];
      const insert = (table, row) => old.insertInto(table).values(row).execute();
      for (const name of [...paths, "https://h.invalid#ours"]) {
        const [summary, error] = [`On the blocklist ${name}`, `${name} suddenly lost 9 of its 10 addresses`];
        const budget = { interval_seconds: 86_400, budget_day: 0, budget_used: 0 };
        await insert("sources", { name, kind: "list", is_in_use: 1, error, refused_copy: "digest", ...budget });
        const hit = { verdict: "flagged", is_sanctions: 1, summary, after_review: 7, evidence: '{"place":"line 1"}' };
        await insert("listings", { source: name, address: address(paths.indexOf(name) + 1), ...hit });
        const change = { pool: 0, deposit_id: 99, tx_hash: "0x", timestamp: 1, status: "flagged", reason: "sanctions" };
        await insert("status_changes", { ...change, evidence: JSON.stringify([{ summary, source: name }]) });
      }
      await old.destroy();

      const { sources, ...rest } = await contentsOf(url);
      expect(JSON.stringify(rest)).not.to.include(dir);
      await acceptShrink({ settings: { DATABASE_URL: url }, args: [paths[1]], options: {} });
      await withDatabase(url, async (migrated) => {
        expect(await stored(migrated)).to.deep.include({
          'a "1"/list.txt': [1],
          "b/list.txt": [2],
          "https://h.invalid#ours": [0],
        });
        const accepted = (await getSources(migrated)).filter((source) => source.accepted_copy);
        expect(accepted.map(({ error }) => error)).to.eql(["b/list.txt suddenly lost 9 of its 10 addresses"]);

        await start(migrated, `${paths[1]}#name=ofac`);
        const summary = "On the blocklist ofac";
        const listings = await migrated.selectFrom("listings").selectAll().where("source", "=", "ofac").execute();
        expect(listings[0]).to.include({ summary, after_review: 7, evidence: '{"place":"line 1"}' });
        const history = await migrated.selectFrom("status_changes").select("evidence").execute();
        expect(history).to.deep.include({ evidence: JSON.stringify([{ summary, source: "ofac" }]) });
      });
    });
  }
});
