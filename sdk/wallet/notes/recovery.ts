import { ListDaoError } from "../../common/errors";
import { commitmentOf, type Note, nullifierOf, precommitmentOf } from "../../protocol/note";
import type { Ledger, PoolDeposit, PoolSpend } from "../../sync/ledger";
import { changeSecretOf, depositSecretOf, type Keys } from "./keys";
import type { WalletRecord } from "./record";

/** Recovery stops after this many unused counters in a row, so `nextCounter` never leaves such a gap. */
export const COUNTER_WINDOW = 256;

export interface FoundNote extends Note {
  commitment: bigint;
  nullifier: bigint;
  noteIndex: number;
  spend?: PoolSpend;
}

/** A deposit with one of the wallet's precommitments, whoever made it, and all that became of it. */
export interface Lineage {
  counter: number;
  deposit: PoolDeposit;
  /** The deposit's note, then each change in turn. */
  notes: FoundNote[];
  first: FoundNote;
  last: FoundNote;
}

/** Finds a wallet's notes in a pool's history with the viewing key alone. No hash is worked out twice. */
export class Recovery {
  readonly #precommitments = new Map<number, bigint>();
  readonly #hashes = new Map<string, { commitment: bigint; nullifier: bigint }>();

  constructor(private readonly keys: Keys) {}

  precommitmentAt(counter: number): bigint {
    const precommitment =
      this.#precommitments.get(counter) ??
      precommitmentOf({ owner: this.keys.owner, secret: depositSecretOf(this.keys, counter) });
    this.#precommitments.set(counter, precommitment);
    return precommitment;
  }

  /** In order of deposit. */
  find(ledger: Ledger): Lineage[] {
    const lineages: Lineage[] = [];
    for (let counter = 0, end = COUNTER_WINDOW; counter < end; counter++) {
      for (const deposit of ledger.depositsWith(this.precommitmentAt(counter))) {
        lineages.push(this.#follow(ledger, counter, deposit));
        end = counter + 1 + COUNTER_WINDOW;
      }
    }
    return lineages.sort((a, b) => a.deposit.id - b.deposit.id);
  }

  #follow(ledger: Ledger, counter: number, deposit: PoolDeposit): Lineage {
    const noteAt = (noteIndex: number, secret: bigint, value: bigint): FoundNote | undefined => {
      const note = { owner: this.keys.owner, secret, value, depositId: deposit.id };
      const hashes = this.#hashesOf(note);
      if (noteIndex >= ledger.extent.notes || ledger.tree.leaf(noteIndex) !== hashes.commitment) return undefined;
      return { ...note, ...hashes, noteIndex, spend: ledger.spendOf(hashes.nullifier) };
    };
    const first = noteAt(deposit.noteIndex, depositSecretOf(this.keys, counter), deposit.value);
    if (!first) {
      const message = "A deposit's event does not match the pool's tree: delete the cache, and try another node";
      throw new ListDaoError("ROOT_MISMATCH", message);
    }
    const notes = [first];
    let last = first;
    while (last.spend?.kind === "withdrawal" && last.spend.changeIndex !== undefined) {
      const { changeIndex, amount } = last.spend;
      const change = noteAt(changeIndex, changeSecretOf(this.keys, last.commitment), last.value - amount);
      // Another client may have chosen a secret of its own.
      if (!change) break;
      notes.push(change);
      last = change;
    }
    return { counter, deposit, notes, first, last };
  }

  #hashesOf(note: Note) {
    const key = `${note.secret} ${note.value} ${note.depositId}`;
    const hashes = this.#hashes.get(key) ?? { commitment: commitmentOf(note), nullifier: nullifierOf(note) };
    this.#hashes.set(key, hashes);
    return hashes;
  }
}

/**
 * The counter for a new deposit. It stays within `COUNTER_WINDOW` of a settled deposit, so recovery finds it even if the
 * deposits in between fail. If the whole window is used, a counter is reused, which loses no money.
 */
export function nextCounter(
  mined: readonly { counter: number; deposit: { block: number } }[],
  handedOut: WalletRecord["counters"],
  { settledBlock, depositor }: { settledBlock: number; depositor: string },
): number {
  const start = mined.reduce(
    (at, { counter, deposit }) => (deposit.block <= settledBlock ? Math.max(at, counter + 1) : at),
    0,
  );
  const window = Array.from({ length: COUNTER_WINDOW }, (_, i) => start + i);
  const taken = new Set([...mined, ...handedOut].map(({ counter }) => counter));
  // Reuse links two senders, so prefer a counter that this same account has already sent.
  const own = new Set(handedOut.filter((used) => used.depositor === depositor).map(({ counter }) => counter));
  return window.find((counter) => !taken.has(counter)) ?? window.find((counter) => own.has(counter)) ?? start;
}
