import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect } from "chai";
import { lockDatabase, openDatabase, openExistingDatabase, tryLockDatabase } from "../../../service/database/open";
import { newSqliteFile } from "../../support/databases";
import { newPostgresDatabase, queryPostgres } from "../../support/postgres";

describe("Opening a database", () => {
  it("names a file that is not a database, and leaves it as it is", async () => {
    const [file, text] = [newSqliteFile(), "These are someone's notes.\n".repeat(100)];
    writeFileSync(file, text);
    for (const open of [lockDatabase, lockDatabase, openDatabase, openExistingDatabase]) {
      await expect(open(file)).to.be.rejectedWith(`Cannot open the database ${file}: file is not a database`);
    }
    expect(readFileSync(file, "utf8")).to.equal(text);
  });

  it("creates nothing for a reader", async () => {
    const [file, url] = [newSqliteFile(), await newPostgresDatabase()];
    await expect(openExistingDatabase(file)).to.be.rejectedWith("does not exist");
    await expect(openExistingDatabase(url)).to.be.rejectedWith("holds no keeper's data");
    expect(readdirSync(dirname(file))).to.eql([]);
    expect(await queryPostgres(url, "select * from pg_tables where schemaname = 'public'")).to.eql([]);
  });

  it("sees one SQLite file behind two names", async () => {
    const [file, alias] = [newSqliteFile(), newSqliteFile()];
    const { close } = await lockDatabase(file);
    symlinkSync(file, alias);
    expect(await tryLockDatabase(alias).finally(close)).to.equal(undefined);
  });

  it("does not repeat a wrong password", async () => {
    const url = (await newPostgresDatabase()).replace("password-for-tests", "mistyped");
    for (const open of [lockDatabase, openDatabase]) {
      await expect(open(url)).to.be.rejectedWith(
        /^Cannot open the database at postgres:\/\/127\.0\.0\.1:\d+: password authentication failed for user "postgres"$/,
      );
    }
  });

  it("lets a keeper and two APIs start on a new PostgreSQL database at once", async () => {
    const url = await newPostgresDatabase();
    const [locked, ...others] = await Promise.all([lockDatabase(url), openDatabase(url), openDatabase(url)]);
    for (const db of [locked.db, ...others]) {
      expect(await db.selectFrom("deposits").selectAll().execute()).to.eql([]);
      await db.destroy();
    }
  });

  it("commits durably as a keeper, whatever the server's default", async () => {
    const url = await newPostgresDatabase();
    await queryPostgres(url, `alter database ${url.split("/").at(-1)} set synchronous_commit = off`);
    const { db, close } = await lockDatabase(url);
    const setting = db.selectNoFrom((eb) => eb.fn("current_setting", [eb.val("synchronous_commit")]).as("value"));
    expect(await setting.execute().finally(close)).to.eql([{ value: "on" }]);
  });
});
