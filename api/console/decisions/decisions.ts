import { createHash } from "node:crypto";
import { z } from "zod";
import type { DepositRow, Verdict } from "../../../keeper";
import { addReviews, getProgress, judge } from "../../../keeper";
import { addressSchema } from "../../../sdk/common/address";
import { HttpError } from "../../http/errors";
import { parse } from "../../http/parameters";
import { getDeposits } from "../queries/browse";
import type { KeeperView } from "../queries/keeper-view";

export const MOST_SUBJECTS = 200;

const tooMany = `must be at most ${MOST_SUBJECTS} at a time`;
const reference = z
  .string("must be text")
  .regex(/^\d{1,8}:\d{1,8}:0x[0-9a-f]{64}:[0-9a-f]{16}$/, "must come from a page");
const decisionBody = z.object({
  action: z.enum(["flag", "clear"], "must be flag or clear"),
  reason: z.string("is required"),
  deposits: z.array(reference, "must be a list").max(MOST_SUBJECTS, tooMany).default([]),
  scope: z.enum(["deposit", "address"], "must be deposit or address").default("deposit"),
  /** As pasted. */
  addresses: z.string("must be text").default(""),
});

const digestOf = ({ concerns }: Verdict): string =>
  createHash("sha256")
    .update(JSON.stringify(concerns.map(({ reason, source, summary, foundAt }) => [reason, source, summary, foundAt])))
    .digest("hex")
    .slice(0, 16);

/**
 * A deposit as a reviewer saw it. The transaction keeps a reorg from putting another in its place, and the digest keeps
 * a clearance from covering a finding that came in after the page was drawn.
 */
export const referenceTo = (row: DepositRow, verdict: Verdict): string =>
  [row.pool, row.id, row.tx_hash, digestOf(verdict)].join(":");

/** Pasted from a column, a row or a list. */
export const splitPasted = (text: string): string[] => text.split(/[\s,;"']+/).filter(Boolean);

/** Records all of a decision or none of it, and gives the reviews' ids. */
export async function recordDecision(keeper: KeeperView, author: string, body: unknown): Promise<number[]> {
  const { action, reason, scope, ...named } = parse(decisionBody, body);
  const pasted = splitPasted(named.addresses);
  if (pasted.length + named.deposits.length > MOST_SUBJECTS) throw new HttpError(400, `addresses ${tooMany}`);
  const addresses = pasted.map(checkAddress);
  const deposits = await resolve(keeper, [...new Set(named.deposits)], action);
  if (scope === "address") addresses.push(...deposits.splice(0).map((row) => row.depositor));

  const subjects = [...new Set(addresses), ...deposits];
  if (subjects.length === 0) throw new HttpError(400, "Choose at least one deposit or address");
  return addReviews(keeper.db, { action, subjects, author, reason });
}

function checkAddress(text: string): string {
  const { data, error } = addressSchema.safeParse(text);
  if (data) return data.toLowerCase();
  throw new HttpError(400, `${JSON.stringify(text.slice(0, 80))} ${error?.issues[0]?.message}`);
}

async function resolve(keeper: KeeperView, references: string[], action: "flag" | "clear"): Promise<DepositRow[]> {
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
  if (action === "clear") {
    const [{ registry }, now] = [await keeper.state(), (await getProgress(db))?.timestamp ?? 0];
    for (const { row, verdict } of await judge(db, registry, [...rows.values()], now)) {
      if (verdict.concerns.length === 0 || references.includes(referenceTo(row, verdict))) continue;
      throw new HttpError(409, `The findings on deposit #${row.id} have changed: reload the page and read them first`);
    }
  }
  return [...rows.values()];
}
