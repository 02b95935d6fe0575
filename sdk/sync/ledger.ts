import { getAddress } from "ethers";
import type { ChainEvent } from "../chain/events";
import { NotePeaks } from "./note-peaks";
import { Table } from "./table";

const PLACE = { block: 6, timestamp: 6, sequence: 6, txHash: 32 };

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

/** A pool's public history. It knows of no wallet, and only ever grows or is cut back. */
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
      this.#withdrawals.push({ ...event, hasChange: Number(event.change !== 0n), canonical: Number(event.canonical) });
      if (event.change !== 0n) this.tree.append(this.#notes++, event.change);
    } else if (event.name === "Exited") {
      this.#exits.push(event);
    } else if (event.name === "Checkpointed") {
      this.#checkpoints.push(event);
    }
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

  noteIndexAt(depositId: number): number {
    return this.#deposits.int(depositId, "noteIndex");
  }

  exitedIds(): Set<number> {
    return new Set(Array.from({ length: this.#exits.length }, (_, row) => this.#exits.int(row, "depositId")));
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
