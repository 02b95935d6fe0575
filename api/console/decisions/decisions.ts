import { getAddress } from "ethers";
import { z } from "zod";
import type { DepositRow, Verdict } from "../../../keeper";
import { addReviews, describeConcern, digestOf, UnseenFindings } from "../../../keeper";
import { addressSchema } from "../../../sdk/common/address";
import { HttpError } from "../../http/errors";
import { parse } from "../../http/parameters";
import { getDeposits } from "../queries/browse";
import type { KeeperView } from "../queries/keeper-view";

export const MOST_SUBJECTS = 200;

const tooMany = `must be at most ${MOST_SUBJECTS} at a time`;
export const reference = z
  .string("must be text")
  .regex(/^\d{1,8}:\d{1,8}:0x[0-9a-f]{64}:[0-9a-f]{16}$/, "must come from a page");
/** The digests of the findings that a refusal has shown. */
export const seenDigests = z.array(z.string("must be text"), "must be a list").max(MOST_SUBJECTS, tooMany).default([]);
const decisionBody = z.object({
  action: z.enum(["flag", "clear", "note"], "must be flag, clear or note"),
  reason: z.string("is required"),
  deposits: z.array(reference, "must be a list").max(MOST_SUBJECTS, tooMany).default([]),
  scope: z.enum(["deposit", "address"], "must be deposit or address").default("deposit"),
  /** As pasted. */
  addresses: z.string("must be text").default(""),
  seen: seenDigests,
});

/**
 * A deposit as a reviewer saw it. The transaction keeps a reorg from putting another in its place, and the digest keeps
 * a clearance from covering a finding that came in after the page was drawn.
 */
export const referenceTo = (row: DepositRow, verdict: Verdict): string =>
  [row.pool, row.id, row.tx_hash, digestOf(row.depositor, verdict.concerns)].join(":");

/** Pasted from a column, a row or a list. */
export const splitPasted = (text: string): string[] => text.split(/[\s,;"']+/).filter(Boolean);

/** A refused clearance, with the findings to show. Sending their digests as `seen` clears them. */
export interface Unseen {
  error: true;
  message: string;
  unseen: { address: string; findings: string[]; digest: string }[];
}

/** Records all of a decision or none of it, and gives the reviews' ids. */
export async function recordDecision(
  keeper: KeeperView,
  author: string,
  body: unknown,
): Promise<{ ids: number[] } | Unseen> {
  const { action, reason, scope, ...named } = parse(decisionBody, body);
  const pasted = splitPasted(named.addresses);
  if (pasted.length + named.deposits.length > MOST_SUBJECTS) throw new HttpError(400, `addresses ${tooMany}`);
  const addresses = pasted.map(checkAddress);
  const deposits = await resolve(keeper, [...new Set(named.deposits)]);
  if (scope === "address") addresses.push(...deposits.splice(0).map((row) => row.depositor));

  const subjects = [...new Set(addresses), ...deposits];
  if (subjects.length === 0) throw new HttpError(400, "Choose at least one deposit or address");
  const seen = [...named.seen, ...named.deposits.flatMap((text) => text.split(":").slice(-1))];
  const { registry } = await keeper.state();
  try {
    return { ids: await addReviews(keeper.db, { action, subjects, author, reason, seen, registry }) };
  } catch (error) {
    if (!(error instanceof UnseenFindings)) throw error;
    return refusalOfUnseen(error, deposits);
  }
}

export function refusalOfUnseen(error: UnseenFindings, deposits: readonly DepositRow[]): Unseen {
  const unseen = error.unseen.map(({ address, concerns, digest }) => {
    return { address: getAddress(address), findings: concerns.map(describeConcern), digest };
  });
  const changed = deposits.find((row) => error.unseen.some(({ address }) => address === row.depositor));
  const problem = changed
    ? `The findings on deposit #${changed.id} have changed, or are not all on this page`
    : "This would clear findings that you have not been shown";
  return { error: true, message: `${problem}. Read them, and press Clear again to clear them.`, unseen };
}

function checkAddress(text: string): string {
  const { data, error } = addressSchema.safeParse(text);
  if (data) return data.toLowerCase();
  throw new HttpError(400, `${JSON.stringify(text.slice(0, 80))} ${error?.issues[0]?.message}`);
}

export async function resolve(keeper: KeeperView, references: string[]): Promise<DepositRow[]> {
  const { db } = keeper;
  const rows = new Map<string, DepositRow>();
  for (const text of references) {
    const [pool, id, txHash] = text.split(":");
    const [row] = await getDeposits(db, Number(pool), [Number(id)]);
    if (!row || row.tx_hash !== txHash) {
      throw new HttpError(409, `Deposit #${id} is no longer the one that this page shows: reload it`);
    }
    rows.set(`${row.pool}:${row.id}`, row);
  }
  return [...rows.values()];
}
