import { randomUUID } from "node:crypto";
import { sql } from "kysely";
import type { Logger } from "pino";
import type { Db } from "../database/schema";
import { Blocklist, summaryOf } from "./blocklists";
import { recogniseLists } from "./recognise";
import type { SourceBase } from "./source";
import { keepSourceIds } from "./source-ids";
import { findingColumns, getSource, getSources, type SourceRow, saveSourcesInUse, updateSource } from "./stored-lists";

/** Brings the stored sources in line with the settings. A list takes its findings along to a new place or name. */
export async function registerSources(
  db: Db,
  sources: readonly (SourceBase & Pick<SourceRow, "kind">)[],
  log: Logger,
  signal: AbortSignal,
  /** Runs in the transaction that changes what these addresses' findings mean. */
  onChange?: (db: Db, addresses: string[]) => Promise<void>,
): Promise<void> {
  const lists = sources.filter((source) => source instanceof Blocklist);
  const rows = await getSources(db);
  const matches = await recogniseLists(db, lists, rows, signal);
  const renames = newNames(sources, rows, matches);
  await db.transaction().execute(async (trx) => {
    // By way of a spare name, since two lists may swap theirs.
    const steps = [...renames].map(([from, to]) => ({ from, spare: randomUUID(), to }));
    for (const { from, spare } of steps) await renameSource(trx, from, spare);
    for (const { spare, to } of steps) await renameSource(trx, spare, to);
    await keepSourceIds(trx, renames);
    await saveSourcesInUse(trx, sources);
    for (const list of lists) {
      await updateSource(trx, list.name, { place: list.place, choice: list.choice });
      const changed = await restateFindings(trx, list);
      await onChange?.(trx, changed);
    }
  });
  for (const [{ name, place }, row] of matches) {
    if (row.place !== place) log.info({ source: name }, "A list has moved, and keeps its findings");
  }
  for (const [was, source] of renames) log.info({ source, was }, "A list has a new name");
}

/** By stored name. A dropped source makes way for another that has its name now. */
function newNames(sources: readonly SourceBase[], rows: readonly SourceRow[], matches: Map<Blocklist, SourceRow>) {
  const names = new Map([...matches].map(([list, row]) => [row.name, list.name]));
  const taken = new Set([...sources, ...rows].map(({ name }) => name));
  for (const row of rows.filter(({ name }) => !names.has(name))) {
    const namesake = sources.find(({ name }) => name === row.name);
    if (!namesake || (row.place === null && !(namesake instanceof Blocklist))) continue;
    let name = `${row.name} (earlier)`;
    for (let count = 2; taken.has(name); count++) name = `${row.name} (earlier ${count})`;
    names.set(row.name, name);
  }
  return new Map([...names].filter(([from, to]) => from !== to));
}

async function renameSource(db: Db, from: string, to: string): Promise<void> {
  const { error } = await getSource(db, from);
  const words = error?.replace(/^(The \w+list )?(.*)$/s, (whole, start = "", rest: string) =>
    rest.startsWith(`${from} `) ? start + to + rest.slice(from.length) : whole,
  );
  await updateSource(db, from, { name: to, error: words ?? null });
  for (const table of ["listings", "screenings"] as const) {
    await db.updateTable(table).set({ source: to }).where("source", "=", from).execute();
  }
  await replaceInHistory(db, "source", from, to);
  for (const noun of ["blocklist", "watchlist"] as const) {
    const [before, summary] = [summaryOf(noun, from), summaryOf(noun, to)];
    await db.updateTable("listings").set({ summary }).where("source", "=", to).where("summary", "=", before).execute();
    await replaceInHistory(db, "summary", before, summary);
  }
}

async function replaceInHistory(db: Db, field: string, from: string, to: string): Promise<void> {
  const [before, after] = [from, to].map((value) => `"${field}":${JSON.stringify(value)}`);
  const replaced = sql<string>`replace(evidence, ${before}, ${after})`;
  await db.updateTable("status_changes").set({ evidence: replaced }).where("evidence", "<>", replaced).execute();
}

/** A list that has gone from one setting to the other means the new thing at once, even while it cannot be read. */
async function restateFindings(db: Db, { name, hit }: Blocklist): Promise<string[]> {
  const { is_sanctions, summary, after_review } = (await findingColumns(db))(hit);
  const changed = await db
    .updateTable("listings")
    .set({ verdict: hit.verdict, is_sanctions, summary, after_review })
    .where("source", "=", name)
    .where("verdict", "<>", hit.verdict)
    .returning("address")
    .execute();
  return changed.map(({ address }) => address);
}
