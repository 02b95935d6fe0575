import { isNearlyEmptied, sumOf } from "./split";

/** The fee for taking `total`, which includes it, from that many notes. It grows no faster than the total. */
export type FeeFor = (total: bigint, noteCount: number) => bigint;

export interface Pricing {
  feeFor: FeeFor;
  /** The most notes that the pool, and the relayer if there is one, take in one transaction. */
  mostNotes: number;
}

/** Notes, and what leaves them: `total` is `delivered` plus `fee`. */
export interface Choice<Note> {
  notes: Note[];
  total: bigint;
  fee: bigint;
  delivered: bigint;
}

interface Valued {
  value: bigint;
}

/** The least total that delivers exactly `amount`, if one of at most `most` does. */
export function totalToDeliver(amount: bigint, noteCount: number, feeFor: FeeFor, most: bigint): bigint | undefined {
  const isEnough = (total: bigint) => total - feeFor(total, noteCount) >= amount;
  if (!isEnough(most)) return undefined;
  let [low, high] = [amount, most];
  while (low < high) {
    const middle = (low + high) / 2n;
    if (isEnough(middle)) high = middle;
    else low = middle + 1n;
  }
  return low;
}

/**
 * As few notes as can deliver exactly `amount`, with the fee on top. One note is the smallest that is not nearly emptied.
 * Several are the largest, since the more change there is, the less their parts say of their values.
 */
export function chooseNotes<Note extends Valued>(
  candidates: readonly Note[],
  amount: bigint,
  { feeFor, mostNotes }: Pricing,
): Choice<Note> | undefined {
  for (const largest of largestSets(candidates, mostNotes)) {
    const total = totalToDeliver(amount, largest.length, feeFor, worthOf(largest));
    if (total === undefined) continue;
    const single = largestFirst(candidates).findLast(({ value }) => !isNearlyEmptied(value, total));
    const notes = largest.length === 1 && single ? [single] : largest;
    return { notes, total, fee: total - amount, delivered: amount };
  }
  return undefined;
}

/** The whole notes that deliver the most. A note that is worth no more than it adds to the fee stays. */
export function chooseAllNotes<Note extends Valued>(
  candidates: readonly Note[],
  { feeFor, mostNotes }: Pricing,
): Choice<Note> | undefined {
  let best: Choice<Note> | undefined;
  for (const notes of largestSets(candidates, mostNotes)) {
    const choice = emptying(notes, feeFor);
    if (choice.delivered > (best?.delivered ?? 0n)) best = choice;
  }
  return best;
}

/** For a pool with a denomination: the notes that add up to `total`, which deliver that less the fee. */
export function chooseWholeNotes<Note extends Valued>(
  candidates: readonly Note[],
  total: bigint,
  { feeFor, mostNotes }: Pricing,
): Choice<Note> | undefined {
  const notes = largestSets(candidates, mostNotes).find((set) => worthOf(set) === total);
  const choice = notes && emptying(notes, feeFor);
  return choice && choice.delivered > 0n ? choice : undefined;
}

function emptying<Note extends Valued>(notes: Note[], feeFor: FeeFor): Choice<Note> {
  const total = worthOf(notes);
  const fee = feeFor(total, notes.length);
  return { notes, total, fee, delivered: total - fee };
}

/** The largest note, the largest two, and so on. Equal notes keep their order. */
function largestSets<Note extends Valued>(candidates: readonly Note[], mostNotes: number): Note[][] {
  const largest = largestFirst(candidates).slice(0, mostNotes);
  return largest.map((_, index) => largest.slice(0, index + 1));
}

const largestFirst = <Note extends Valued>(notes: readonly Note[]): Note[] =>
  [...notes].sort((a, b) => Number(b.value - a.value));

const worthOf = (notes: readonly Valued[]): bigint => sumOf(notes.map(({ value }) => value));
