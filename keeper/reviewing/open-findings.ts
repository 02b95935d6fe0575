import { createHash } from "node:crypto";
import { batchesOf } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import { decideDepositor } from "../policy/depositor";
import type { Deposit } from "../policy/facts";
import { loadFacts } from "../policy/load-facts";
import type { Concern } from "../policy/verdict";
import { type DepositRow, depositKey } from "../state/deposits";
import { getProgress } from "../state/progress";
import type { RegistryState } from "../state/registry-state";

/** An address with all of its deposits, those to come too; or one deposit. */
export type ReviewSubject = string | Pick<DepositRow, "pool" | "depositor" | "tx_hash" | "precommitment">;

export const addressOf = (subject: ReviewSubject): string =>
  typeof subject === "string" ? subject.toLowerCase() : subject.depositor;

/** What a clearance of a subject would cover. */
export interface OpenFindings {
  address: string;
  concerns: Concern[];
  /** It changes whenever they do. A clearance that names it shows that its reviewer has seen them. */
  digest: string;
}

/** Stands for the deposits that an address has yet to make. */
const NEXT_DEPOSIT: Deposit = {
  pool: -1,
  id: -1,
  block: Number.MAX_SAFE_INTEGER,
  logIndex: 0,
  timestamp: 0,
  txHash: "",
  precommitment: "",
  waitingPeriod: 0,
  isListed: false,
  hasOurVote: false,
};

const identityOf = ({ source, summary, foundAt }: Concern): string =>
  JSON.stringify([source, summary, foundAt.afterReview, foundAt.grounds.toSorted()]);

export function digestOf(address: string, concerns: readonly Concern[]): string {
  const identities = new Set(concerns.filter(({ isClearable }) => isClearable).map(identityOf));
  return createHash("sha256")
    .update(JSON.stringify([address, [...identities].sort()]))
    .digest("hex")
    .slice(0, 16);
}

/** With what tracing only observes, so that a reviewer can clear that before it is enforced. */
export async function getOpenFindings(db: Db, registry: RegistryState, subject: ReviewSubject): Promise<OpenFindings> {
  const address = addressOf(subject);
  const isAddress = typeof subject === "string";
  let query = db.selectFrom("deposits").selectAll().where("depositor", "=", address);
  if (!isAddress) {
    const { pool, tx_hash, precommitment } = subject;
    query = query.where((eb) => eb.and({ pool, tx_hash, precommitment }));
  }
  const now = (await getProgress(db))?.timestamp ?? 0;
  const distinct = new Map<string, Concern>();
  const batches = [...batchesOf(await query.execute())];
  for (const rows of batches.length > 0 ? batches : [[]]) {
    const facts = (await loadFacts(db, registry, rows, { addresses: [address], withObserved: true })).get(address);
    if (!facts) continue;
    if (isAddress) facts.deposits.push(NEXT_DEPOSIT);
    const asked = new Set(rows.map(depositKey));
    for (const [deposit, { concerns }] of decideDepositor(facts, now)) {
      if (deposit !== NEXT_DEPOSIT && !asked.has(depositKey(deposit))) continue;
      for (const concern of concerns) if (concern.isClearable) distinct.set(identityOf(concern), concern);
    }
  }
  const concerns = [...distinct.values()];
  return { address, concerns, digest: digestOf(address, concerns) };
}

export const describeConcern = ({ source, summary }: Concern): string => (source ? `${source}: ${summary}` : summary);

/** The clearances of these concerns that wait for a second approver. */
export const pendingApprovalsOf = (concerns: readonly Concern[]) => [
  ...new Map(concerns.flatMap(({ approvals = [] }) => approvals).map((approval) => [approval.id, approval])).values(),
];
