import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect } from "chai";
import { Kysely, sql } from "kysely";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { queueRechecks } from "../../../keeper/state/due";
import { backUpDatabase } from "../../../service/database/backup";
import { insertAll } from "../../../service/database/batches";
import { getMeta, setMeta } from "../../../service/database/meta";
import { migrate } from "../../../service/database/migrations";
import { moveDatabase } from "../../../service/database/move";
import { lockDatabase, openExistingDatabase } from "../../../service/database/open";
import { postgresDialect } from "../../../service/database/postgres";
import { sqliteDialect } from "../../../service/database/sqlite";
import { weekOldDeposits } from "../../support/daemon";
import { contentsOf, DATABASES, newSqliteFile, withDatabase } from "../../support/databases";
import { editableList, listedIds, openKeeper } from "../../support/keeper";
import { newPostgresDatabase, queryPostgres } from "../../support/postgres";
import { scriptedLookup } from "../../support/sources";

const flag = (db, address) => addReviews(db, { action: "flag", subjects: [address], author: "0xr", reason: "Ünusual" });

async function usedFile() {
  const file = newSqliteFile();
  await withDatabase(file, (db) => flag(db, "0xa"));
  return file;
}

describe("backUpDatabase", () => {
  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`copies all of ${kind}, and a keeper carries on from the copy in PostgreSQL`, async () => {
      const stack = await weekOldDeposits();
      const [url, file, restored] = [await newUrl(), newSqliteFile(), await newPostgresDatabase()];
      const findings = { [stack.bob.address]: { verdict: "flagged", summary: "A “mixer”", evidence: { score: 9 } } };
      const sources = [editableList("list", stack.mallory.address), scriptedLookup({ findings })];
      await withDatabase(url, async (db) => {
        await (await openKeeper(stack, { db, sources })).keeper.once();
        await flag(db, stack.mallory.address);
        await queueRechecks(db, Array(2_500).fill("0xa"));
        await backUpDatabase(url, file);
      });
      expect(readdirSync(dirname(file))).to.eql([basename(file)]);
      expect(statSync(file).mode & 0o077).to.equal(0);
      const original = await contentsOf(url);
      expect(await contentsOf(file)).to.eql(original);
      expect(await moveDatabase(file, restored)).to.equal(Object.values(original).flat().length);
      expect(await contentsOf(restored)).to.eql(original);

      await withDatabase(restored, async (db) => {
        expect(await flag(db, stack.alice.address)).to.eql([2]);
        const { keeper, statuses } = await openKeeper(stack, { db, sources });
        expect((await keeper.once()).alerts).to.eql([]);
        expect(await statuses()).to.eql(["flagged:reviewer", "flagged:risk", "flagged:sanctions"]);
      });
      expect(await listedIds(stack)).to.eql([]);
    });

    it(`copies ${kind} of an earlier release without upgrading it`, async () => {
      const [url, file] = [await newUrl(), newSqliteFile()];
      const old = new Kysely({ dialect: kind === "SQLite" ? sqliteDialect(url) : postgresDialect(url) });
      await migrate(old, kind === "SQLite" ? "sqlite" : "postgres", "001-initial");
      const review = { action: "flag", address: "0xa", author: "0xr", reason: "Ünusual", block: -1, created_at: 1 };
      await insertAll(old, "reviews", [review]).finally(() => old.destroy());
      await backUpDatabase(url, file);
      for (const each of [url, file])
        await expect(openExistingDatabase(each)).to.be.rejectedWith("from an earlier release");
      expect((await contentsOf(file)).reviews).to.have.length(1);
    });

    it(`shows ${kind} as of one moment while its keeper writes`, async () => {
      const [url, file] = [await newUrl(), newSqliteFile()];
      const { db, close } = await lockDatabase(url);
      let count = 0;
      const write = () =>
        db.transaction().execute(async (trx) => {
          await setMeta(trx, "rollbacks", ++count);
          await setImmediate();
          await queueRechecks(trx, ["0xa"]);
        });
      await write();
      let isDone = false;
      const backup = backUpDatabase(url, file).finally(() => (isDone = true));
      while (!isDone) await write();
      await backup.finally(close);

      await withDatabase(file, async (copy) => {
        const rows = await copy.selectFrom("rechecks").selectAll().execute();
        expect(await getMeta(copy, "rollbacks")).to.equal(rows.length);
        expect(rows.length).to.be.within(1, count - 1);
      });
    });
  }

  it("keeps no trace of who asked the API", async () => {
    const [source, file] = [await usedFile(), newSqliteFile()];
    await withDatabase(source, async (db) => {
      await insertAll(db, "rate_salts", [{ minute: 1, salt: "fleeting salt" }]);
      await insertAll(db, "rate_counts", [{ minute: 1, client: "fleeting client", count: 1 }]);
    });
    await backUpDatabase(source, file);
    expect(["Ünusual", "fleeting"].map((text) => readFileSync(file).includes(text))).to.eql([true, false]);
  });

  it("never overwrites, even a file that appears while it works", async () => {
    const [source, file] = [await usedFile(), newSqliteFile()];
    const backup = backUpDatabase(source, file);
    writeFileSync(file, "precious");
    await expect(backup).to.be.rejectedWith(/Cannot write the backup .*EEXIST/);
    await expect(backUpDatabase(source, file)).to.be.rejectedWith("a backup never overwrites");
    expect(readFileSync(file, "utf8")).to.equal("precious");
    expect(readdirSync(dirname(file))).to.eql([basename(file)]);
  });

  it("leaves nothing behind when it is stopped, or has no database to copy", async () => {
    const [url, file] = [await newPostgresDatabase(), newSqliteFile()];
    await withDatabase(url, (db) => flag(db, "0xa"));
    await expect(backUpDatabase(url, file, AbortSignal.abort(new Error("stop")))).to.be.rejectedWith("stop");
    await expect(backUpDatabase(`${file}.typo`, file)).to.be.rejectedWith("does not exist");
    expect(readdirSync(dirname(file))).to.eql([]);
  });
});

describe("moveDatabase", () => {
  it("moves a table that it has never heard of, and continues past ids that were deleted", async () => {
    const [file, url] = [await usedFile(), await newPostgresDatabase()];
    await withDatabase(file, async (db) => {
      await sql`create table later (number integer primary key autoincrement, note text)`.execute(db);
      await insertAll(db, "later", [{ note: "kept" }, { note: "deleted" }]);
      await sql`delete from later where number = 2`.execute(db);
    });
    await queryPostgres(url, "create table later (number bigserial primary key, note text)");
    await moveDatabase(file, url);
    await queryPostgres(url, "insert into later (note) values ('new')");
    expect((await contentsOf(url)).later).to.eql(['{"number":1,"note":"kept"}', '{"number":3,"note":"new"}']);
  });

  it("moves nothing if one row fails, can then be run again, and never twice", async () => {
    const [file, url] = [await usedFile(), await newPostgresDatabase()];
    await withDatabase(file, (db) => queueRechecks(db, ["\0"]));
    await expect(moveDatabase(file, url)).to.be.rejectedWith(/^Nothing was moved: invalid byte sequence/);
    expect(Object.values(await contentsOf(url)).flat()).to.eql([]);

    await withDatabase(file, (db) => db.deleteFrom("rechecks").execute());
    expect(await moveDatabase(file, url)).to.equal(1);
    await expect(moveDatabase(file, url)).to.be.rejectedWith(
      "The target database is not empty: it has rows in reviews",
    );
  });

  it("adds nothing to another program's database", async () => {
    const url = await newPostgresDatabase();
    await queryPostgres(url, "create table invoices as select 1 as id");
    await expect(moveDatabase(await usedFile(), url)).to.be.rejectedWith("it has rows in invoices");
    expect(await queryPostgres(url, "select tablename from pg_tables where schemaname = 'public'")).to.have.length(1);
  });

  it("refuses a source that is in use, missing, or not SQLite", async () => {
    const [file, missing, url] = [await usedFile(), newSqliteFile(), await newPostgresDatabase()];
    const { close } = await lockDatabase(file);
    await expect(moveDatabase(file, url).finally(close)).to.be.rejectedWith("Another keeper is using");
    await expect(moveDatabase(missing, url)).to.be.rejectedWith("does not exist");
    expect(existsSync(missing)).to.equal(false);
    await expect(moveDatabase(url, url)).to.be.rejectedWith("DATABASE_URL must be the SQLite file");
  });
});
