import assert from "node:assert";
import { statSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import pino from "pino";
import { Metrics } from "../keeper/monitoring/metrics";
import { Monitor } from "../keeper/monitoring/monitor";
import { readOverview } from "../keeper/monitoring/overview";
import { savePools } from "../keeper/state/pools";
import { saveProgress } from "../keeper/state/progress";
import { backUpDatabase } from "../service/database/backup";
import { moveDatabase } from "../service/database/move";
import { openDatabase } from "../service/database/open";
import { saveSourcesInUse } from "../service/lists/stored-lists";
import { newPostgresDatabase, queryPostgres } from "../test/support/postgres";
import { median, peakMegabytes, scratchDir, secondsFor } from "./support/measure";

const DEPOSITS = 1_000_000;
const RUNS = 9;

/** Each deposit has a depositor of its own, whose screening is overdue. One in a hundred is flagged. */
async function fill(file: string): Promise<void> {
  const db = await openDatabase(file);
  await savePools(db, [`0x${"1".repeat(40)}`]);
  await saveSourcesInUse(db, [{ name: "vendor", kind: "lookup" }]);
  await saveProgress(db, { block: DEPOSITS, hash: "0x", timestamp: DEPOSITS, counts: {}, isVerified: true });
  await sql`with recursive ids(id) as (select 0 union all select id + 1 from ids limit ${DEPOSITS})
    insert into deposits (pool, id, log_index, note_index, block, timestamp, depositor, precommitment, commitment, tx_hash, value, status, reason)
    select 0, id, 0, id, id, id, printf('0x%040x', id), printf('0x%064x', id), printf('0x%064x', id), printf('0x%064x', id),
      '1000000000000000000', iif(id % 100, 'included', 'flagged'), iif(id % 100, 'cleared', 'sanctions') from ids`.execute(
    db,
  );
  await sql`insert into screenings (address, source, verdict, screened_at, due_at, priority, is_sanctions, after_review, summary)
    select depositor, 'vendor', 'clear', 0, id, 0, 0, 0, '' from deposits`.execute(db);
  await db.destroy();
}

async function measure(kind: string, url: string, backup: string): Promise<void> {
  const db = await openDatabase(url);
  const monitor = new Monitor(pino({ level: "silent" }));
  monitor.lead(db);
  const metrics = new Metrics(monitor);
  const medianMs = async (work: () => Promise<unknown>) => {
    const seconds: number[] = [];
    for (let run = 0; run < RUNS; run++) seconds.push(await secondsFor(work));
    return (median(seconds) * 1000).toFixed(1);
  };
  const [reading, scrape] = [await medianMs(() => readOverview(db)), await medianMs(() => metrics.render())];
  assert.match(await metrics.render(), new RegExp(`status="flagged"} ${DEPOSITS / 100}\n`));
  await db.destroy();
  console.log(`${kind}: reading the database ${reading} ms, a scrape that reuses the reading ${scrape} ms`);
  const seconds = await secondsFor(() => backUpDatabase(url, backup));
  console.log(`${kind}: backup ${seconds.toFixed(0)} s, ${Math.round(statSync(backup).size / 2 ** 20)} MB`);
}

async function main(): Promise<void> {
  const [dir, url] = [scratchDir(), await newPostgresDatabase()];
  const file = join(dir, "keeper.sqlite");
  await fill(file);
  await measure("SQLite", file, join(dir, "of-sqlite.sqlite"));
  console.log(`Moving to PostgreSQL: ${(await secondsFor(() => moveDatabase(file, url))).toFixed(0)} s`);
  // A server does this by itself within minutes.
  await queryPostgres(url, "vacuum analyze");
  await measure("PostgreSQL", url, join(dir, "of-postgres.sqlite"));
  console.log(`Peak memory: ${peakMegabytes()} MB`);
}

void main();
