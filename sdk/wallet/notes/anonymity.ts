import { idsIn } from "../../protocol/bitmap";
import type { InclusionList } from "../../protocol/inclusion-list";
import type { Ledger } from "../../sync/ledger";

/** A set has barely shrunk while it keeps this many in a hundred of its deposits. */
const BARELY_SHRUNK_PERCENT = 95;

/** The deposits that could have funded a withdrawal, each with its value: listed, not exited, and large enough. */
export type AnonymitySet = ReadonlyMap<number, bigint>;

/** Of the first `noteCount` notes, which are those that the proof's checkpoint covers. */
export function anonymitySetOf(ledger: Ledger, list: InclusionList, amount: bigint, noteCount: number): AnonymitySet {
  const exited = ledger.exitedIds();
  const set = new Map<number, bigint>();
  for (const id of list.words.flatMap((word, index) => idsIn(index, word))) {
    if (id >= ledger.depositCount || exited.has(id) || ledger.noteIndexAt(id) >= noteCount) continue;
    const value = ledger.valueAt(id);
    if (value >= amount) set.set(id, value);
  }
  return set;
}

export const isBarelyLess = (now: number, before: number): boolean => 100 * now >= BARELY_SHRUNK_PERCENT * before;

/** Whoever sees two proofs for one nullifier knows its deposit to be in both sets, so newcomers do not count. */
export const hasBarelyShrunk = (before: AnonymitySet, now: AnonymitySet): boolean =>
  isBarelyLess([...before.keys()].filter((id) => now.has(id)).length, before.size);
