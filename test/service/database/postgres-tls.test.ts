import { chownSync, copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Kysely, sql } from "kysely";
import { postgresDialect, tryLockPostgres } from "../../../service/database/postgres";
import { privateAuthority } from "../../support/certificates";
import { scratchDir } from "../../support/cli";
import { newPostgresDatabase, queryPostgres, restartPostgres } from "../../support/postgres";

describe("PostgreSQL's sslmode", () => {
  const urls = {};
  const environment = { ...process.env };
  let authority;
  let stranger;

  /** "TLS", "plain" or the error, which must be the same for the pool and for the keeper's own connection. */
  async function outcomeOf(url, query) {
    const outcomes = [];
    for (const open of [postgresDialect, (url) => tryLockPostgres(url, () => expect.fail("The lock was lost"))]) {
      let db;
      try {
        db = new Kysely({ dialect: await open(`${url}?${query}`) });
        const { rows } =
          await sql`select ssl, pg_advisory_unlock_all() from pg_stat_ssl where pid = pg_backend_pid()`.execute(db);
        outcomes.push(rows[0].ssl ? "TLS" : "plain");
      } catch (error) {
        outcomes.push(error.message);
      }
      await db?.destroy();
    }
    expect(outcomes[1]).to.equal(outcomes[0]);
    return outcomes[0];
  }

  before(async () => {
    [authority, stranger] = [privateAuthority("IP:127.0.0.1"), privateAuthority("IP:127.0.0.1")];
    for (const name of ["either", "tlsOnly", "plainOnly"]) urls[name] = await newPostgresDatabase();
    urls.misnamed = urls.either.replace("127.0.0.1", "localhost");
  });
  beforeEach(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith("PGSSL")) delete process.env[name];
    process.env.HOME = scratchDir();
  });
  afterEach(() => {
    for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
    Object.assign(process.env, environment);
  });

  it("goes without TLS, where the server has none, only in the modes that may", async () => {
    for (const query of ["", "sslmode=disable", "sslmode=allow", "sslmode=prefer"]) {
      expect(await outcomeOf(urls.either, query), query).to.equal("plain");
    }
    for (const query of ["sslmode=require", "sslmode=verify-ca", "sslmode=verify-full", "ssl=true"]) {
      expect(await outcomeOf(urls.either, query), query).to.include("does not support SSL");
    }
  });

  it("names a setting that is wrong", async () => {
    const wrong = {
      "sslmode=required": "sslmode (or PGSSLMODE) must be one of",
      "sslmode=require&sslrootcert=missing.crt": "sslrootcert cannot be read",
      "sslmode=require&sslrootcert=LICENSE": "must be a PEM file",
      "sslmode=require&sslrootcert=system": "needs sslmode=verify-full",
    };
    for (const [query, problem] of Object.entries(wrong))
      expect(await outcomeOf(urls.either, query)).to.include(problem);
  });

  describe("with a private authority", () => {
    const originals = new Map();

    before(async () => {
      const [{ data_directory: data }] = await queryPostgres(urls.either, "show data_directory");
      const prepend = (name, lines) => {
        const file = join(data, name);
        originals.set(file, readFileSync(file, "utf8"));
        writeFileSync(file, lines + originals.get(file));
      };
      const nameOf = (url) => url.split("/").at(-1);
      await restartPostgres(async () => {
        const { uid, gid } = statSync(data);
        for (const [name, source] of Object.entries({ "server.crt": authority.cert, "server.key": authority.key })) {
          writeFileSync(join(data, name), readFileSync(source), { mode: 0o600 });
          chownSync(join(data, name), uid, gid);
        }
        prepend("postgresql.conf", "ssl = on\n");
        prepend(
          "pg_hba.conf",
          `hostnossl ${nameOf(urls.tlsOnly)} all all reject\nhostssl ${nameOf(urls.plainOnly)} all all reject\n`,
        );
      });
    });
    after(() =>
      restartPostgres(async () => {
        for (const [file, text] of originals) writeFileSync(file, text);
      }),
    );

    const [TLS, PLAIN, UNTRUSTED] = [/^TLS$/, /^plain$/, /certificate/];
    for (const [database, query, expected] of [
      ["either", "", TLS],
      ["either", "sslmode=disable", PLAIN],
      ["tlsOnly", "sslmode=disable", /pg_hba/],
      ["either", "sslmode=allow", PLAIN],
      ["tlsOnly", "sslmode=allow", TLS],
      ["either", "sslmode=prefer", TLS],
      ["plainOnly", "sslmode=prefer", PLAIN],
      ["either", "sslmode=prefer&sslrootcert=STRANGER", PLAIN],
      ["tlsOnly", "sslmode=prefer&sslrootcert=STRANGER", /certificate.*; then pg_hba/],
      ["either", "sslmode=require", TLS],
      ["either", "sslmode=require&uselibpqcompat=true&application_name=keeper", TLS],
      ["either", "sslmode=require&sslnegotiation=direct", TLS],
      ["either", "sslmode=no-verify", TLS],
      ["plainOnly", "sslmode=require", /pg_hba/],
      ["misnamed", "sslmode=require&sslrootcert=ROOT", TLS],
      ["either", "sslmode=require&sslrootcert=STRANGER", UNTRUSTED],
      ["misnamed", "sslmode=verify-ca&sslrootcert=ROOT", TLS],
      ["either", "sslmode=verify-ca&sslrootcert=STRANGER", UNTRUSTED],
      ["either", "sslmode=verify-ca", UNTRUSTED],
      ["either", "sslmode=verify-full&sslrootcert=ROOT", TLS],
      ["misnamed", "sslmode=verify-full&sslrootcert=ROOT", /does not match/],
      ["either", "sslmode=verify-full", UNTRUSTED],
      ["either", "sslrootcert=system", UNTRUSTED],
      ["either", "ssl=true", UNTRUSTED],
    ]) {
      it(`gives ${expected} for ${database}?${query}`, async () => {
        const filled = query.replace("ROOT", authority.root).replace("STRANGER", stranger.root);
        expect(await outcomeOf(urls[database], filled)).to.match(expected);
      });
    }

    it("takes what the URL leaves out from the environment, and then from ~/.postgresql", async () => {
      process.env.PGSSLMODE = "verify-full";
      expect(await outcomeOf(urls.either, "")).to.match(UNTRUSTED);
      expect(await outcomeOf(urls.either, "sslmode=disable")).to.equal("plain");
      mkdirSync(join(process.env.HOME, ".postgresql"));
      copyFileSync(authority.root, join(process.env.HOME, ".postgresql", "root.crt"));
      expect(await outcomeOf(urls.either, "")).to.equal("TLS");
      process.env.PGSSLROOTCERT = stranger.root;
      expect(await outcomeOf(urls.either, "")).to.match(UNTRUSTED);
    });
  });
});
