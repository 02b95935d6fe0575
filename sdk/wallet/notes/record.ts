import { z } from "zod";
import { ListDaoError, messageOf } from "../../common/errors";
import { SerialQueue } from "../../common/serial-queue";
import type { RecordStore } from "../../common/store";
import {
  type Journal,
  type PaidGas,
  paidGasSchema,
  paymentSchema,
  type Sent,
  sentSchema,
} from "../sending/transaction";
import { fingerprintOf, type Keys } from "./keys";

const RECORD_VERSION = 1;

const shownSchema = z.looseObject({
  nullifier: z.string(),
  action: z.enum(["withdrawal", "exit"]),
  recipient: z.string(),
  /** Chain time after which the proof is dead. 0 for an exit, whose proof never is. */
  deadline: z.number(),
  /** How many deposits it had in common with every attempt before it. */
  anonymitySet: z.number(),
  /** Its set was the deposits in these ranges of ids, ends included, that held `amount`. 0.1.0 wrote none, and keeps it. */
  among: z
    .looseObject({ amount: z.string().regex(/^\d+$/), ranges: z.array(z.tuple([z.number(), z.number()])) })
    .optional(),
});

const recordSchema = z.looseObject({
  version: z.literal(RECORD_VERSION),
  /** Accounts whose deposits are the wallet's own. */
  depositors: z.array(z.string()),
  /** Single deposits of other accounts that the user has claimed. */
  confirmed: z.array(z.looseObject({ commitment: z.string(), depositor: z.string() })),
  /** Every counter whose precommitment was given to a signer, mined or not. */
  counters: z.array(z.looseObject({ counter: z.number(), depositor: z.string() })),
  /** Every nullifier that was given to a signer or a relayer, mined or not. */
  shown: z.array(shownSchema),
  /** Every try at a payment that was given to a signer or a relayer. Like `transactions`, 0.1.0 wrote none and keeps them. */
  payments: z.array(paymentSchema.extend({ recipient: z.string(), deadline: z.number() })).default([]),
  transactions: z.array(sentSchema).default([]),
  gas: z.array(paidGasSchema).default([]),
});

export type WalletRecord = z.infer<typeof recordSchema>;
export type Shown = z.infer<typeof shownSchema>;
type Lists = Pick<WalletRecord, "depositors" | "confirmed" | "counters" | "shown" | "payments">;

/** One wallet's record for one pool. Only transactions ever leave it, and one that cannot be read is never replaced. */
export class StoredRecord implements Journal {
  /** As of the last read or write. */
  transactions: readonly Sent[] = [];
  gas: readonly PaidGas[] = [];
  readonly #key: string;
  /** A signer's answer is recorded when it comes, whatever else is going on. */
  readonly #queue = new SerialQueue();

  constructor(
    private readonly store: RecordStore,
    keys: Keys,
  ) {
    this.#key = `record-${fingerprintOf(keys)}`;
  }

  read(): Promise<WalletRecord> {
    return this.#change((record) => record);
  }

  async add(entries: Partial<Lists>): Promise<void> {
    await this.#change((before) => ({
      ...before,
      depositors: union(before.depositors, entries.depositors),
      confirmed: union(before.confirmed, entries.confirmed),
      counters: union(before.counters, entries.counters),
      shown: union(before.shown, entries.shown),
      payments: union(before.payments, entries.payments),
    }));
  }

  async changeTransactions(change: (transactions: Sent[]) => Sent[]): Promise<void> {
    await this.#change((before) => ({ ...before, transactions: change(before.transactions) }));
  }

  /** After a reorg, a transaction may be mined again at another price, or another version of it may. */
  async putGas(paid: PaidGas[]): Promise<void> {
    const isKept = (old: PaidGas) =>
      paid.every((each) => each.id !== old.id && each.transactionHash !== old.transactionHash);
    await this.#change((before) => ({ ...before, gas: [...before.gas.filter(isKept), ...paid] }));
  }

  /** Reads the record anew first, since another tab or process may have changed it. */
  #change(change: (record: WalletRecord) => WalletRecord): Promise<WalletRecord> {
    return this.#queue.run(async () => {
      const before = await this.#load();
      const after = change(before);
      const text = JSON.stringify(after);
      if (text !== JSON.stringify(before)) await attempt("save", () => this.store.set(this.#key, text));
      this.transactions = after.transactions;
      this.gas = after.gas;
      return after;
    });
  }

  async #load(): Promise<WalletRecord> {
    const text = await attempt("read", () => this.store.get(this.#key));
    if (text === undefined || text === null) {
      return recordSchema.parse({ version: RECORD_VERSION, depositors: [], confirmed: [], counters: [], shown: [] });
    }
    try {
      return recordSchema.parse(JSON.parse(text));
    } catch {
      const message = `The wallet's ${this.#key} is damaged, or of a later release: restore a copy, or upgrade listdao`;
      throw new ListDaoError("STORAGE", message);
    }
  }
}

const union = <Entry>(old: Entry[], added: Entry[] = []): Entry[] => [
  ...new Map([...old, ...added].map((entry) => [JSON.stringify(entry), entry])).values(),
];

async function attempt<Result>(verb: string, work: () => Result): Promise<Awaited<Result>> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof ListDaoError) throw cause;
    throw new ListDaoError("STORAGE", `Cannot ${verb} the wallet's record: ${messageOf(cause)}`, { cause });
  }
}
