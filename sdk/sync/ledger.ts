import { getAddress } from "ethers";
import type { ChainEvent } from "../chain/events";
import { NotePeaks } from "./note-peaks";
import { Table } from "./table";

const PLACE = { block: 6, timestamp: 6, sequence: 6, txHash: 32 };

/** The fields that neither a hash nor the pool's state confirms. */
const UNCONFIRMED = {
  Deposited: ["block", "txHash"],
  Withdrawn: ["amount", "fee", "recipient", "relayer", "canonical", "block", "timestamp", "txHash"],
  Exited: ["amount", "depositId", "block", "timestamp", "txHash"],
} as const;

/** An event that moves money. */
export type Movement = ChainEvent<keyof typeof UNCONFIRMED>;

export const isMovement = (event: ChainEvent): event is Movement => event.name in UNCONFIRMED;

/** How much a ledger held at some moment. */
export interface Extent {
  events: number;
  notes: number;
  /** The length of each table. */
  rows: number[];
}

export const NO_EXTENT: Extent = { events: 0, notes: 0, rows: [] };

export type PoolDeposit = ReturnType<Ledger["deposit"]>;
export type PoolSpend = NonNullable<ReturnType<Ledger["spendOf"]>>;

/** A pool's public history. It knows of no wallet. */
export class Ledger {
  readonly tree = new NotePeaks();
  /** A row's number is its deposit's id. */
  readonly #deposits = new Table(
    { precommitment: 32, value: 16, depositor: 20, noteIndex: 4, ...PLACE },
    "precommitment",
  );
  readonly #withdrawals = new Table(
    {
      nullifier: 32,
      amount: 16,
      fee: 16,
      recipient: 20,
      relayer: 20,
      hasChange: 1,
      changeIndex: 4,
      canonical: 1,
      ...PLACE,
    },
    "nullifier",
  );
  readonly #exits = new Table({ nullifier: 32, amount: 16, depositId: 4, ...PLACE }, "nullifier");
  readonly #checkpoints = new Table({ noteRoot: 32, noteCount: 5 }, "noteRoot");
  readonly tables: readonly Table[] = [
    this.tree.nodes,
    this.#deposits,
    this.#withdrawals,
    this.#exits,
    this.#checkpoints,
  ];
  readonly #movements: Record<Movement["name"], Table> = {
    Deposited: this.#deposits,
    Withdrawn: this.#withdrawals,
    Exited: this.#exits,
  };
  #events = 0;
  #notes = 0;

  get extent(): Extent {
    return { events: this.#events, notes: this.#notes, rows: this.tables.map((table) => table.length) };
  }

  get depositCount(): number {
    return this.#deposits.length;
  }

  /** The newest. */
  get checkpoint(): { noteRoot: bigint; noteCount: number } {
    const row = this.#checkpoints.length - 1;
    if (row < 0) return { noteRoot: 0n, noteCount: 0 };
    return { noteRoot: this.#checkpoints.uint(row, "noteRoot"), noteCount: this.#checkpoints.int(row, "noteCount") };
  }

  apply(event: ChainEvent): void {
    this.#events = event.sequence + 1;
    if (event.name === "Deposited") {
      this.#deposits.push(event);
      this.tree.append(this.#notes++, event.commitment);
    } else if (event.name === "Withdrawn") {
      this.#withdrawals.push({ ...event, hasChange: Number(event.change !== 0n) });
      if (event.change !== 0n) this.tree.append(this.#notes++, event.change);
    } else if (event.name === "Exited") {
      this.#exits.push(event);
    } else if (event.name === "Checkpointed") {
      this.#checkpoints.push(event);
    }
  }

  /** Counts the events up to `count`, for those of a kind that this release does not know. */
  countTo(count: number): void {
    this.#events = count;
  }

  /** Deposits less payouts, which is the sum of all unspent notes. */
  owed(): bigint {
    return this.#deposits.sum("value") - this.#withdrawals.sum("amount") - this.#exits.sum("amount");
  }

  /** Where the first `count` movements from the event `sequence` on are, oldest first. */
  movementsFrom(sequence: number, count: number) {
    const places = Object.values(this.#movements).flatMap((table) => {
      const first = table.firstFrom("sequence", sequence);
      return Array.from({ length: Math.min(count, table.length - first) }, (_, i) => placeOf(table, first + i));
    });
    return places.sort((a, b) => a.sequence - b.sequence).slice(0, count);
  }

  /** Where the last `count` withdrawals and the last `count` exits are. */
  lastSpends(count: number) {
    return [this.#withdrawals, this.#exits].flatMap((table) =>
      Array.from({ length: Math.min(count, table.length) }, (_, i) => placeOf(table, table.length - 1 - i)),
    );
  }

  /** The block of the last movement before the event `sequence`, or 0. */
  blockBefore(sequence: number): number {
    const blocks = Object.values(this.#movements).map((table) => {
      const row = table.firstFrom("sequence", sequence) - 1;
      return row < 0 ? 0 : table.int(row, "block");
    });
    return Math.max(...blocks);
  }

  /** The unconfirmed fields in which another reading of an event differs, or nothing if the ledger lacks the event. */
  differencesFrom(event: Movement): { table: Table; row: number; field: string; value: bigint }[] | undefined {
    const table = this.#movements[event.name];
    const row = table.firstFrom("sequence", event.sequence);
    if (row === table.length || table.int(row, "sequence") !== event.sequence) return undefined;
    const fields: readonly string[] = UNCONFIRMED[event.name];
    return Object.entries(event)
      .filter(([field]) => fields.includes(field))
      .map(([field, value]) => ({ table, row, field, value: BigInt(value) }))
      .filter(({ field, value }) => table.uint(row, field) !== value);
  }

  /** Takes the unconfirmed fields of an event from a better reading of it. */
  amend(event: Movement): void {
    for (const { table, row, field, value } of this.differencesFrom(event) ?? []) table.set(row, field, value);
  }

  rewindTo({ events, notes, rows }: Extent): void {
    for (const [i, table] of this.tables.entries()) table.truncate(rows[i] ?? 0);
    this.#events = events;
    this.#notes = notes;
  }

  isCheckpoint(noteRoot: bigint): boolean {
    return this.#checkpoints.find(noteRoot).length > 0;
  }

  depositsWith(precommitment: bigint): PoolDeposit[] {
    return this.#deposits.find(precommitment).map((id) => this.deposit(id));
  }

  deposit(id: number) {
    const depositor = getAddress(this.#deposits.hex(id, "depositor"));
    return { id, depositor, value: this.valueAt(id), noteIndex: this.noteIndexAt(id), ...placeOf(this.#deposits, id) };
  }

  valueAt(depositId: number): bigint {
    return this.#deposits.uint(depositId, "value");
  }

  /** As a number, which is quicker to compare than an address. */
  depositorAt(depositId: number): bigint {
    return this.#deposits.uint(depositId, "depositor");
  }

  timestampAt(depositId: number): number {
    return this.#deposits.int(depositId, "timestamp");
  }

  noteIndexAt(depositId: number): number {
    return this.#deposits.int(depositId, "noteIndex");
  }

  exitedIds(): Set<number> {
    return new Set(Array.from({ length: this.#exits.length }, (_, row) => this.#exits.int(row, "depositId")));
  }

  /** The nullifiers of all that a withdrawal's transaction paid to its recipient, its own among them. */
  paidTogetherWith(nullifier: bigint): bigint[] {
    const table = this.#withdrawals;
    const [row] = table.find(nullifier);
    if (row === undefined) return [];
    const isSame = (other: number, field: "txHash" | "recipient") =>
      table.uint(other, field) === table.uint(row, field);
    let at = row;
    while (at > 0 && isSame(at - 1, "txHash")) at--;
    const nullifiers: bigint[] = [];
    for (; at < table.length && isSame(at, "txHash"); at++) {
      if (isSame(at, "recipient")) nullifiers.push(table.uint(at, "nullifier"));
    }
    return nullifiers;
  }

  spendOf(nullifier: bigint) {
    const [exit] = this.#exits.find(nullifier);
    if (exit !== undefined) {
      return { kind: "exit" as const, amount: this.#exits.uint(exit, "amount"), ...placeOf(this.#exits, exit) };
    }
    const table = this.#withdrawals;
    const [row] = table.find(nullifier);
    if (row === undefined) return undefined;
    return {
      kind: "withdrawal" as const,
      amount: table.uint(row, "amount"),
      fee: table.uint(row, "fee"),
      recipient: getAddress(table.hex(row, "recipient")),
      relayer: getAddress(table.hex(row, "relayer")),
      canonical: table.int(row, "canonical") === 1,
      changeIndex: table.int(row, "hasChange") === 1 ? table.int(row, "changeIndex") : undefined,
      ...placeOf(table, row),
    };
  }
}

const placeOf = (table: Table, row: number) => ({
  block: table.int(row, "block"),
  timestamp: table.int(row, "timestamp"),
  sequence: table.int(row, "sequence"),
  transactionHash: table.hex(row, "txHash"),
});
