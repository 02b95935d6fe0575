import { ListDaoError } from "../../common/errors";
import { isoTime } from "../../common/time";
import { say } from "../../common/wording";
import { toHex32 } from "../../protocol/field";
import type { Holdings } from "../notes/holdings";
import type { Lineage } from "../notes/recovery";
import type { Part } from "../spending/plan";
import { type Pricing, totalToDeliver } from "./choice";
import { moveSplit, splitTotal, sumOf } from "./split";

/** A retry keeps its split, and so its fee, unless the price has fallen below this share of that fee. */
const KEEP_FEE_PERCENT = 90n;

/** A try at the same payment, of which no note is spent. */
export interface EarlierTry {
  /** By nullifier. */
  amounts: ReadonlyMap<string, bigint>;
  deadline: number;
  /** Whoever saw it can send it until its deadline. A removal does not end that, since a deposit can be listed again. */
  isLive: boolean;
}

export const nullifierIn = ({ last }: Lineage): string => toHex32(last.nullifier);

/** Oldest first. */
export function earlierTries({ record, view }: Holdings, recipient: string, asked: string): EarlierTry[] {
  return record.payments
    .filter((each) => each.recipient === recipient && each.asked === asked)
    .filter(({ parts }) => parts.every(({ nullifier }) => !view.ledger.spendOf(BigInt(nullifier))))
    .map(({ parts, deadline }) => ({
      amounts: new Map(parts.map(({ nullifier, amount }) => [nullifier, BigInt(amount)])),
      deadline,
      isLive: deadline >= view.info.timestamp,
    }));
}

/** Two tries that share a note cannot both be paid. */
export function requireSharedNote(tries: readonly EarlierTry[], parts: readonly Part[]): void {
  const apart = tries.findLast(
    ({ isLive, amounts }) => isLive && !parts.some(({ lineage }) => amounts.has(nullifierIn(lineage))),
  );
  if (!apart) return;
  const message = `An earlier try at this payment, from other notes, can be mined until ${isoTime(apart.deadline)}: wait, or ${say("payAgain")}`;
  throw new ListDaoError("TRANSACTION_PENDING", message);
}

/**
 * The parts of an earlier try, changed no more than they must be to deliver `amount` now. A second random split would
 * be a second sample of what the notes hold. Notes are added only if those of the try fall short, or cannot be spent.
 */
export function resumeSplit(
  earlier: EarlierTry,
  candidates: readonly Lineage[],
  amount: bigint,
  { feeFor, mostNotes, maxFee }: Pricing & { maxFee?: bigint },
): Part[] | undefined {
  const kept = candidates.filter((lineage) => earlier.amounts.has(nullifierIn(lineage)));
  const others = candidates.filter((each) => !kept.includes(each)).sort((a, b) => Number(b.last.value - a.last.value));
  const shown = kept.map((lineage) => earlier.amounts.get(nullifierIn(lineage)) ?? 0n);
  if (kept.length === 0) return undefined;

  for (let count = kept.length; count <= Math.min(mostNotes, candidates.length); count++) {
    const notes = [...kept, ...others].slice(0, count);
    const values = notes.map(({ last }) => last.value);
    const total = totalToDeliver(amount, count, feeFor, sumOf(values));
    if (total === undefined) continue;

    const [fee, feeBefore] = [total - amount, sumOf(shown) - amount];
    const keepsFee =
      count === kept.length &&
      fee <= feeBefore &&
      100n * fee >= KEEP_FEE_PERCENT * feeBefore &&
      feeBefore <= (maxFee ?? feeBefore);
    const start = [...shown, ...partsOfAdded(values.slice(kept.length), total - sumOf(shown))];
    const amounts = keepsFee ? shown : moveSplit(values, start, total);
    if (amounts) return notes.map((lineage, index) => ({ lineage, amount: amounts[index] ?? 0n }));
  }
  return undefined;
}

/** Added notes give as much as they can of what is missing, so that the others' parts can stay. */
function partsOfAdded(values: bigint[], missing: bigint): bigint[] {
  if (values.length === 0) return [];
  const [least, worth] = [BigInt(values.length), sumOf(values)];
  const share = missing < worth - least ? missing : worth - least;
  return splitTotal(values, share < least ? least : share);
}
