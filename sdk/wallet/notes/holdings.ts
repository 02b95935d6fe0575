import { ZeroAddress } from "ethers";
import { ListDaoError } from "../../common/errors";
import { toHex32 } from "../../protocol/field";
import type { PoolView } from "../../sync/pool-sync";
import { keepersFlagging, type Refusal, refusalOf } from "../../sync/votes";
import type { WalletRecord } from "./record";
import type { FoundNote, Lineage } from "./recovery";

/**
 * - `waiting`: its deposit is younger than the waiting period.
 * - `unlisted`: it is old enough, but not on the inclusion list. `refusal` says if it is kept off. It can still exit.
 * - `uncheckpointed`: it is on the list, and newer than the newest checkpoint.
 * - `ready`: it can be withdrawn now.
 */
export type NoteState = "waiting" | "unlisted" | "uncheckpointed" | "ready";

/** What is left of one deposit. */
export interface WalletNote {
  depositId: number;
  depositor: string;
  /** The deposit's commitment, under which the REST API knows it. */
  depositCommitment: string;
  value: bigint;
  isChange: boolean;
  state: NoteState;
  /** Why it is kept off the list, if it is, even while `waiting`. Waiting will not help: appeal, or exit. */
  refusal?: Refusal;
  /** The keepers that have flagged it, if any. They are whom to appeal to, and may be too few for a `refusal`. */
  flaggedBy?: string[];
  /** When its deposit's waiting period ends, in seconds of chain time like `pool.timestamp`. Keepers can list it from then. */
  eligibleAt: number;
  /** A spend of it was handed to a signer or relayer, and is not mined. */
  isShown: boolean;
}

export interface Balance {
  total: bigint;
  /** The part that can be withdrawn now. */
  ready: bigint;
  /** Of `unconfirmedNotes`, and no part of `total`. */
  unconfirmed: bigint;
}

export interface HistoryEntry {
  kind: "deposit" | "withdrawal" | "exit";
  depositId: number;
  /** What entered or left the pool, the fee included. */
  amount: bigint;
  fee: bigint;
  /** What was left of the deposit afterwards. */
  remaining: bigint;
  /** Who paid a deposit, or was paid by a withdrawal or exit. */
  account: string;
  relayer?: string;
  /** Of a withdrawal or exit. */
  nullifier?: string;
  /** Of a withdrawal. */
  isCanonical?: boolean;
  transactionHash: string;
  block: number;
  timestamp: number;
}

/** The entries of one transaction's spends, one for each note. */
export type Spends = readonly [HistoryEntry, ...HistoryEntry[]];

/** A wallet as of one sync. */
export class Holdings {
  readonly own: Lineage[] = [];
  /** A stranger can copy a precommitment, so a match alone makes no deposit the wallet's own. */
  readonly unconfirmed: Lineage[] = [];
  readonly #checkpointedNotes: number;

  constructor(
    readonly view: PoolView,
    readonly lineages: readonly Lineage[],
    readonly record: WalletRecord,
  ) {
    this.#checkpointedNotes = view.ledger.checkpoint.noteCount;
    const depositors = new Set(record.depositors);
    const confirmed = new Set(record.confirmed.map(({ commitment, depositor }) => commitment + depositor));
    for (const lineage of lineages) {
      const { depositor } = lineage.deposit;
      const isOwn = depositors.has(depositor) || confirmed.has(toHex32(lineage.first.commitment) + depositor);
      (isOwn ? this.own : this.unconfirmed).push(lineage);
    }
  }

  /** One of the wallet's own deposits, of which something is left. */
  spendable(depositId: number): Lineage {
    const lineage = this.lineageOf(depositId);
    if (!isUnspent(lineage)) throw new ListDaoError("NOTE_SPENT", `Nothing is left of deposit ${depositId}`);
    if (this.own.includes(lineage)) return lineage;
    const maker = `Deposit ${depositId} was made by ${lineage.deposit.depositor}, which this wallet does not know`;
    throw new ListDaoError("NOTE_UNCONFIRMED", `${maker}: confirm the deposit first, and only if you made it`);
  }

  lineageOf(depositId: number): Lineage {
    const lineage = this.lineages.find(({ deposit }) => deposit.id === depositId);
    if (!lineage) throw new ListDaoError("INVALID_INPUT", `Deposit ${depositId} is not one of this wallet's`);
    return lineage;
  }

  /** Whether an account has, or has tried to, put money in the pool for this wallet. */
  isDepositor(account: string): boolean {
    return this.record.depositors.includes(account) || this.own.some(({ deposit }) => deposit.depositor === account);
  }

  isCheckpointed(note: FoundNote): boolean {
    return note.noteIndex < this.#checkpointedNotes;
  }

  timesShown(note: FoundNote) {
    return this.record.shown.filter(({ nullifier }) => nullifier === toHex32(note.nullifier));
  }

  /** The size of the set in which a note was last shown, or 0 if the record does not say. */
  anonymitySetShown(nullifier: string | undefined): number {
    return this.record.shown.findLast((each) => each.nullifier === nullifier)?.anonymitySet ?? 0;
  }

  noteOf({ deposit, first, last }: Lineage): WalletNote {
    const { info, list, votes } = this.view;
    const eligibleAt = deposit.timestamp + info.waitingPeriod;
    const whenListed = this.isCheckpointed(last) ? "ready" : "uncheckpointed";
    const whenNot = info.timestamp < eligibleAt ? "waiting" : "unlisted";
    const refusal = votes && !list.includes(deposit.id) && refusalOf(votes, deposit.id);
    const flaggedBy = votes ? keepersFlagging(votes, deposit.id) : [];
    return {
      depositId: deposit.id,
      depositor: deposit.depositor,
      depositCommitment: toHex32(first.commitment),
      value: last.value,
      isChange: last !== first,
      state: list.includes(deposit.id) ? whenListed : whenNot,
      ...(refusal && { refusal }),
      ...(flaggedBy.length > 0 && { flaggedBy }),
      eligibleAt,
      isShown: this.timesShown(last).length > 0,
    };
  }

  notesOf(lineages: readonly Lineage[]): WalletNote[] {
    return lineages.filter(isUnspent).map((lineage) => this.noteOf(lineage));
  }

  balance(): Balance {
    const sum = (notes: WalletNote[]) => notes.reduce((total, { value }) => total + value, 0n);
    const notes = this.notesOf(this.own);
    const ready = sum(notes.filter(({ state }) => state === "ready"));
    return { total: sum(notes), ready, unconfirmed: sum(this.notesOf(this.unconfirmed)) };
  }

  history(lineages: readonly Lineage[] = this.own): HistoryEntry[] {
    return lineages
      .flatMap((lineage) => [
        { sequence: lineage.deposit.sequence, entry: depositEntryOf(lineage) },
        ...lineage.notes.flatMap((note) => {
          const entry = spendEntryOf(lineage, note);
          return note.spend && entry ? [{ sequence: note.spend.sequence, entry }] : [];
        }),
      ])
      .sort((a, b) => a.sequence - b.sequence)
      .map(({ entry }) => entry);
  }
}

export const isUnspent = ({ last }: Lineage): boolean => !last.spend && last.value > 0n;

function depositEntryOf({ deposit }: Lineage): HistoryEntry {
  const { id: depositId, value: amount, depositor: account, transactionHash, block, timestamp } = deposit;
  return { kind: "deposit", depositId, amount, fee: 0n, remaining: amount, account, transactionHash, block, timestamp };
}

export function spendEntryOf({ deposit }: Lineage, { spend, value, nullifier }: FoundNote): HistoryEntry | undefined {
  if (!spend) return undefined;
  const { kind, amount, transactionHash, block, timestamp } = spend;
  const sums = { amount, fee: 0n, remaining: value - amount };
  const place = { transactionHash, block, timestamp };
  const entry = {
    kind,
    depositId: deposit.id,
    ...sums,
    account: deposit.depositor,
    nullifier: toHex32(nullifier),
    ...place,
  };
  if (spend.kind === "exit") return entry;
  const relayed = spend.relayer === ZeroAddress ? {} : { relayer: spend.relayer };
  return { ...entry, fee: spend.fee, account: spend.recipient, isCanonical: spend.canonical, ...relayed };
}
