import { getAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { clockSeconds } from "../../sdk/common/time";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { loadSecondApproverRule } from "../policy/second-approver";
import { queueRechecks } from "../state/due";
import { getProgress } from "../state/progress";
import { RegistryState } from "../state/registry-state";
import { closeClearedAppeals } from "./appeals";
import { releaseCases } from "./case-holders";
import { addressOf, getOpenFindings, type OpenFindings, type ReviewSubject } from "./open-findings";

export type { ReviewSubject };

export const MAX_REASON_LENGTH = 2_000;

export interface NewReviews {
  action: "flag" | "clear" | "note";
  subjects: readonly ReviewSubject[];
  author: string;
  reason: string;
  /** The digests of the findings that the reviewer was shown. Without it, a clearance covers those that are open now. */
  seen?: readonly string[] | undefined;
  /** Saves reading it again. */
  registry?: RegistryState;
}

/** A clearance was refused, since its reviewer has not seen all that it would cover. */
export class UnseenFindings extends ListDaoError {
  constructor(readonly unseen: OpenFindings[]) {
    const addresses = [...new Set(unseen.map(({ address }) => getAddress(address)))].join(", ");
    super("INVALID_INPUT", `Nothing was cleared: the findings on ${addresses} are not those that you were shown`);
  }
}

/**
 * Records a review of each subject, or of none, and gives their ids. The caller has checked who the author is. A
 * clearance stores the very findings that were checked, so one that arrives before it is written stays open.
 */
export async function addReviews(db: Db, reviews: NewReviews): Promise<number[]> {
  const { action, subjects, author } = reviews;
  const reason = reviews.reason.trim();
  if (reason === "" || reason.length > MAX_REASON_LENGTH || reason.includes("\0")) {
    throw new ListDaoError("INVALID_INPUT", `reason must be text of 1 to ${MAX_REASON_LENGTH} characters`);
  }
  const covered = action === "clear" ? await checkClearance(db, reviews) : [];
  const write = async (trx: Db) => {
    const made = { action, author, reason, block: (await getProgress(trx))?.block ?? -1, created_at: clockSeconds() };
    const ids: number[] = [];
    for (const [i, subject] of subjects.entries()) {
      const address = addressOf(subject);
      const deposit = typeof subject !== "string" && {
        pool: subject.pool,
        tx_hash: subject.tx_hash,
        precommitment: subject.precommitment,
      };
      const grounds = covered[i]?.concerns.flatMap(({ foundAt }) => foundAt.grounds);
      const { id } = await trx
        .insertInto("reviews")
        .values({ ...made, address, ...deposit, grounds: grounds ? JSON.stringify([...new Set(grounds)]) : null })
        .returning("id")
        .executeTakeFirstOrThrow();
      ids.push(id);
      if (action === "note") continue;
      await releaseCases(trx, subject);
      await queueRechecks(trx, [address]);
      if (action === "clear")
        await closeClearedAppeals(trx, address, async () => reviews.registry ?? loadRegistry(trx));
    }
    return ids;
  };
  return db.isTransaction ? write(db) : db.transaction().execute(write);
}

/** A review may come before the keeper's first round, when no vote is ours yet. */
export const loadRegistry = async (db: Db): Promise<RegistryState> =>
  RegistryState.load(db, (await getMeta(db, "keeper")) ?? { address: "", earlier: [] });

/** Gives what the clearance of each subject covers. */
async function checkClearance(db: Db, { subjects, author, seen, registry }: NewReviews): Promise<OpenFindings[]> {
  registry ??= await loadRegistry(db);
  const open: OpenFindings[] = [];
  for (const subject of subjects) {
    await refuseIfSanctioned(db, addressOf(subject));
    open.push(await getOpenFindings(db, registry, subject));
  }
  const doubted = open.filter(({ concerns }) => concerns.length > 0);
  const unseen = doubted.filter(({ digest }) => seen && !seen.includes(digest));
  if (unseen.length > 0) throw new UnseenFindings(unseen);

  const needsSecond = (await loadSecondApproverRule(db))({ id: Number.POSITIVE_INFINITY, action: "clear" });
  const isOwn = (approval: { author: string }) => approval.author.toLowerCase() === author.toLowerCase();
  const isRepeated = ({ concerns }: OpenFindings) => concerns.every(({ approvals }) => approvals?.some(isOwn));
  if (needsSecond && doubted.length > 0 && doubted.every(isRepeated)) {
    throw new ListDaoError("INVALID_INPUT", "You have approved this already: a different reviewer must approve it too");
  }
  return open;
}

async function refuseIfSanctioned(db: Db, address: string): Promise<void> {
  const inUse = db.selectFrom("sources").select("name").where("is_in_use", "=", 1);
  const hitsIn = (table: "listings" | "screenings") =>
    db
      .selectFrom(table)
      .select("source")
      .where((eb) => eb.and({ address, verdict: "flagged", is_sanctions: 1 }))
      .where("source", "in", inUse);
  const hit = await hitsIn("listings").union(hitsIn("screenings")).executeTakeFirst();
  if (hit) {
    throw new ListDaoError(
      "INVALID_INPUT",
      `${hit.source} lists ${address} as sanctioned, and no review overrides that`,
    );
  }
}
