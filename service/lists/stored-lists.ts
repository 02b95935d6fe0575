import type { Selectable } from "kysely";
import { stringifyWithBigints } from "../../sdk/common/json";
import { batchesOf, insertAll } from "../database/batches";
import type { Db, Schema } from "../database/schema";
import type { Finding, SourceMemory } from "./source";
import { intervalOf, type SourceBase } from "./source";

export type SourceRow = Selectable<Schema["sources"]>;

/** To all but the screener, an oracle is a list: its hits are stored, and it last answered at one time. */
export const publicKindOf = ({ kind }: SourceRow): "list" | "lookup" =>
  kind === "lookup" || kind === "trace" ? "lookup" : "list";

export const isDown = ({ kind, error }: SourceRow): boolean => kind === "oracle" && error !== null;

export const getSources = (db: Db): Promise<SourceRow[]> =>
  db.selectFrom("sources").selectAll().orderBy("name").execute();

export const getSource = (db: Db, name: string): Promise<SourceRow> =>
  db.selectFrom("sources").selectAll().where("name", "=", name).executeTakeFirstOrThrow();

export async function updateSource(db: Db, name: string, changes: Partial<SourceRow>): Promise<void> {
  await db.updateTable("sources").set(changes).where("name", "=", name).execute();
}

/** Marks exactly these sources as in use. The others keep their findings: dropping a source delists nobody. */
export async function saveSourcesInUse(db: Db, inUse: readonly (SourceBase & Pick<SourceRow, "kind">)[]) {
  const sources = inUse.map((source) => ({
    name: source.name,
    kind: source.kind,
    interval_seconds: intervalOf(source),
  }));
  await db.updateTable("sources").set({ is_in_use: 0 }).execute();
  for (const source of sources) {
    await db
      .insertInto("sources")
      .values({ ...source, is_in_use: 1, budget_day: 0, budget_used: 0 })
      .onConflict((conflict) => conflict.column("name").doUpdateSet({ ...source, is_in_use: 1 }))
      .execute();
  }
}

export const sourceMemory = (db: Db, name: string): SourceMemory => ({
  load: async () => JSON.parse((await getSource(db, name)).memory ?? "null"),
  save: (state) => updateSource(db, name, { memory: JSON.stringify(state) }),
});

export async function newestReviewId(db: Db): Promise<number> {
  const newest = await db
    .selectFrom("reviews")
    .select((eb) => eb.fn.max("id").as("id"))
    .executeTakeFirst();
  return newest?.id ?? 0;
}

/** The columns of a finding that is made now. */
export async function findingColumns(db: Db) {
  const newestReview = await newestReviewId(db);
  return ({ isSanctions, summary, evidence }: Finding) => ({
    is_sanctions: Number(isSanctions === true),
    summary: summary.replaceAll("\0", ""),
    evidence: stringifyWithBigints(evidence) ?? null,
    after_review: newestReview,
  });
}

/** Losing most of a list this small is an edit, not an outage. */
const SMALLEST_SUSPECT_LOSS = 5;

export const isSuddenLoss = (lost: number, stored: number): boolean =>
  lost >= SMALLEST_SUSPECT_LOSS && lost * 2 > stored;

export interface ListDifference {
  storedCount: number;
  /** New addresses, and those whose finding is another now. */
  found: [address: string, Finding][];
  gone: string[];
}

export async function compareListings(
  db: Db,
  source: string,
  list: ReadonlyMap<string, Finding>,
): Promise<ListDifference> {
  const rows = await db
    .selectFrom("listings")
    .select(["address", "verdict", "summary"])
    .where("source", "=", source)
    .execute();
  const stored = new Map(rows.map((row) => [row.address, row]));
  const isNew = ([address, { verdict, summary }]: [string, Finding]) => {
    const row = stored.get(address);
    return verdict !== "clear" && (row?.verdict !== verdict || row.summary !== summary);
  };
  const gone = [...stored.keys()].filter((address) => (list.get(address)?.verdict ?? "clear") === "clear");
  return { storedCount: stored.size, found: [...list].filter(isNew), gone };
}

/** Brings a list's stored copy up to date, and gives the addresses that changed. */
export async function saveListings(
  db: Db,
  source: string,
  { storedCount, found, gone }: ListDifference,
): Promise<string[]> {
  const changed = [...gone, ...found.map(([address]) => address)];
  for (const batch of batchesOf(storedCount > 0 ? changed : [])) {
    await db.deleteFrom("listings").where("source", "=", source).where("address", "in", batch).execute();
  }
  const columnsOf = await findingColumns(db);
  const rows = found.map(([address, finding]) => {
    const verdict = finding.verdict === "flagged" ? ("flagged" as const) : ("uncertain" as const);
    return { source, address, verdict, ...columnsOf(finding) };
  });
  await insertAll(db, "listings", rows);
  return changed;
}

export async function getListedAddresses(db: Db, source: string): Promise<Set<string>> {
  const rows = await db.selectFrom("listings").select("address").where("source", "=", source).execute();
  return new Set(rows.map(({ address }) => address));
}

/** Whether the stored copy of any of these lists names an address, given in lower case. */
export async function isListedBy(db: Db, sources: readonly string[], address: string): Promise<boolean> {
  const query = db.selectFrom("listings").select("source").where("source", "in", sources);
  return (await query.where("address", "=", address).executeTakeFirst()) !== undefined;
}
