import { z } from "zod";
import { ListDaoError } from "../../common/errors";

const whole = z.string().regex(/^\d+$/);

/** One of the transactions that compete for a nonce: the first, a faster copy, or a cancellation. */
const versionSchema = z.looseObject({
  /** From a signer that sends by itself, this may be an id of its own, as a Safe's is. */
  hash: z.string(),
  /** The signed transaction, if it is the wallet that broadcasts it. */
  raw: z.string().optional(),
  isCancellation: z.boolean().optional(),
});

const partSchema = z.object({ nullifier: z.string().regex(/^0x[0-9a-f]{64}$/), amount: whole });

/** `asked` is the amount in the request, or "all". */
export const paymentSchema = z.looseObject({ asked: z.string(), parts: z.array(partSchema).min(1) });

/** What the wallet has set out to get mined. It is stored before anyone else has it, and until its result is given. */
export const sentSchema = z.looseObject({
  id: z.string(),
  kind: z.enum(["deposit", "approval", "checkpoint", "withdrawal", "exit", "claim"]),
  /** In chain time. */
  sentAt: z.number(),
  amount: whole.optional(),
  /** `earlier` has the hashes of the deposits that had this counter already. */
  deposit: z.looseObject({ counter: z.number(), earlier: z.array(z.string()) }).optional(),
  /** How many notes a checkpoint is to cover. */
  noteCount: z.number().optional(),
  spend: z.looseObject({ nullifier: z.string(), recipient: z.string(), deadline: z.number().optional() }).optional(),
  /** Of a payment, `amount` is the sum of its parts, and `spend` names the first note. */
  payment: paymentSchema.optional(),
  /** Who was given it, what that relayer wants on top of its quote, and whether it refused or was waited for in vain. */
  relayer: z.looseObject({ id: z.string(), surcharge: whole, hasFailed: z.boolean().optional() }).optional(),
  /** A relayed withdrawal has none. */
  call: z.looseObject({ from: z.string(), to: z.string(), data: z.string(), value: whole, gasLimit: whole }).optional(),
  nonce: z.number().optional(),
  /** The last is the one to be mined. */
  versions: z.array(versionSchema),
  /** Why it is no longer waited for. It is kept a while even so, since whoever has seen it may still send it. */
  failure: z.string().optional(),
});

/** What a mined transaction cost its account, in wei. `id` is that of its `Sent`. */
export const paidGasSchema = z.looseObject({
  id: z.string(),
  kind: sentSchema.shape.kind,
  outcome: z.enum(["succeeded", "reverted", "cancelled"]),
  cost: whole,
  account: z.string().regex(/^0x[0-9a-fA-F]{40}$/),
  transactionHash: z.string().regex(/^0x[0-9a-f]{64}$/),
  block: z.number(),
  timestamp: z.number(),
});

export type PaidGas = z.infer<typeof paidGasSchema>;
export type Sent = z.infer<typeof sentSchema>;
export type Version = z.infer<typeof versionSchema>;
/** What a transaction is to bring about. */
export type Purpose = Pick<Sent, "kind" | "amount" | "deposit" | "noteCount" | "spend" | "payment">;
export type SpentPart = z.infer<typeof partSchema>;

/** What its user calls it. The record keeps a payment as a withdrawal, which the pool takes it for. */
export const kindOf = ({ kind, payment }: Purpose) => (payment ? "payment" : kind);

/** What it takes from each note that it spends. */
export const partsOf = ({ payment, spend, amount = "0" }: Purpose): SpentPart[] =>
  payment?.parts ?? (spend ? [{ nullifier: spend.nullifier, amount }] : []);

export interface Call {
  to: string;
  data: string;
  value?: bigint;
  gasLimit: bigint;
}

/** Where a sender keeps its transactions. */
export interface Journal {
  readonly transactions: readonly Sent[];
  changeTransactions(change: (transactions: Sent[]) => Sent[]): Promise<void>;
}

export const putIn = (journal: Journal, sent: Sent) =>
  journal.changeTransactions((all) => [...all.filter(({ id }) => id !== sent.id), sent]);

export const amend = (journal: Journal, id: string, change: (sent: Sent) => Partial<Sent>) =>
  journal.changeTransactions((all) => all.map((sent) => (sent.id === id ? { ...sent, ...change(sent) } : sent)));

/** What was mined must not be called failed because this write failed. An entry left over only stops a repeat. */
export const forget = (journal: Journal, isMeant: (sent: Sent) => boolean) =>
  journal.changeTransactions((all) => all.filter((sent) => !isMeant(sent))).catch(() => undefined);

export const callOf = ({ call }: Sent) =>
  call && { ...call, value: BigInt(call.value), gasLimit: BigInt(call.gasLimit) };
export const hashOf = ({ versions }: Sent): string | undefined => versions.at(-1)?.hash;
export const isBeingCancelled = ({ versions }: Sent): boolean => versions.at(-1)?.isCancellation === true;

/** Whether a withdrawal's deadline is before `time`. */
export const isExpiredAt = ({ spend }: Sent, time: number): boolean => (spend?.deadline ?? time) < time;

/** Neither mined nor failed. `PoolWallet.pending()` lists it. */
export class PendingError extends ListDaoError {
  override readonly name = "PendingError";
  readonly transactionHash: string | undefined;

  constructor(sent: Sent, message: string) {
    super("TRANSACTION_PENDING", message);
    this.transactionHash = hashOf(sent);
  }
}
