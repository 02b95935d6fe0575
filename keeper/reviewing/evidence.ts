import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { loadSecondApproverRule } from "../policy/second-approver";
import type { Concern } from "../policy/verdict";
import type { DepositRow } from "../state/deposits";
import { getWorstTrace } from "../tracing/findings";

/** What each source, in use or dropped, last said of an address, with the vendor's own answer. Never public. */
export async function getFindings(db: Db, address: string) {
  const columns = ["source", "verdict", "summary", "evidence"] as const;
  const listings = await db.selectFrom("listings").select(columns).where("address", "=", address).execute();
  const screenings = await db.selectFrom("screenings").select(columns).where("address", "=", address).execute();
  const findings = [...listings, ...screenings].flatMap(({ verdict, evidence, ...row }) =>
    verdict === null
      ? []
      : { ...row, verdict, evidence: evidence === null ? undefined : (JSON.parse(evidence) as unknown) },
  );
  return [...findings, ...(await getTracingFinding(db, address))] as ((typeof findings)[number] & {
    isObserved?: true;
  })[];
}

/** Its `evidence` is a `TraceGraph`. One that `isObserved` bears on no status. */
async function getTracingFinding(db: Db, address: string) {
  const source = await db.selectFrom("sources").select("name").where("kind", "=", "trace").executeTakeFirst();
  const trace = source && (await getWorstTrace(db, address));
  if (!source || !trace) return [];
  return [{ source: source.name, ...trace, ...((await getMeta(db, "tracing"))?.isObserving && { isObserved: true }) }];
}

/** The decisions on an address itself; with a deposit, that deposit's too. Oldest first. */
export async function getReviews(db: Db, address: string, deposit?: DepositRow) {
  const needsSecond = await loadSecondApproverRule(db);
  return (await getEntries(db, address, deposit)).flatMap(({ action, ...entry }) =>
    action === "note" ? [] : { ...entry, action, ...(needsSecond({ ...entry, action }) && { needsSecond: true }) },
  );
}

/** As `getReviews`, for the notes. */
export async function getNotes(db: Db, address: string, deposit?: DepositRow) {
  const entries = await getEntries(db, address, deposit);
  return entries.flatMap(({ action, reason: text, ...entry }) => (action === "note" ? { ...entry, text } : []));
}

async function getEntries(db: Db, address: string, deposit?: DepositRow) {
  const rows = await db.selectFrom("reviews").selectAll().where("address", "=", address).orderBy("id").execute();
  const isOfDeposit = (row: (typeof rows)[number]) =>
    row.pool === deposit?.pool && row.tx_hash === deposit.tx_hash && row.precommitment === deposit.precommitment;
  return rows
    .filter((row) => row.pool === null || isOfDeposit(row))
    .map(({ id, action, author, reason, created_at, pool }) => {
      return { id, action, author, reason, createdAt: created_at, isOfAddress: pool === null };
    });
}

export async function getStatusHistory(db: Db, { pool, id, tx_hash }: DepositRow) {
  const rows = await db
    .selectFrom("status_changes")
    .select(["timestamp", "status", "reason", "evidence"])
    .where((eb) => eb.and({ pool, deposit_id: id, tx_hash }))
    .orderBy("id")
    .execute();
  return rows.map(({ evidence, ...change }) => ({ ...change, concerns: JSON.parse(evidence ?? "[]") as Concern[] }));
}
