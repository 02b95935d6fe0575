import { ETH, formatAmount } from "../../sdk/chain/asset";
import { typedAmount } from "../../sdk/common/amount";
import { ListDaoError } from "../../sdk/common/errors";
import type { HistoryEntry, Payment, PoolWallet, PreparedPayment } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { typedDepositId, typedRelayers } from "./arguments";
import { noteLines, report, unminedLines } from "./output";
import { agree } from "./prompt";
import { type Addressing, typedRecipient } from "./recipient";
import { type Sending, type WalletGroup, withWallet } from "./session";

interface PayOptions extends Sending, Addressing {
  relayer?: string[];
  maxFee?: string;
  refund?: string;
  allowCheckpoint?: true;
}

type Delivery = Awaited<ReturnType<typeof typedDelivery>>;

/** The options that `pay` and `withdraw` share. Wrong ones are refused before any password is asked for. */
async function typedDelivery(options: PayOptions) {
  const { allowCheckpoint, again } = options;
  const refund = options.refund === undefined ? undefined : typedAmount(options.refund, "refund")(ETH);
  const maxFeeIn =
    options.maxFee === undefined ? undefined : typedAmount(options.maxFee, "maximum fee", { allowZero: true });
  const relayer = options.relayer && typedRelayers(options.relayer);
  const recipientIn = await typedRecipient(options);
  return {
    refund,
    isRelayed: relayer !== undefined,
    needs: relayer === undefined || allowCheckpoint ? ("payer" as const) : ("phrase" as const),
    async requestFor(wallet: PoolWallet) {
      const maxFee = maxFeeIn?.(wallet.pool.asset);
      return { recipient: await recipientIn(wallet), relayer, refund, allowCheckpoint, again, maxFee };
    },
  };
}

/** `1 ETH` comes as one argument or as two. */
const amountOrAll = (args: string[]) => (args.join(" ") === "all" ? undefined : typedAmount(args.join(" ")));

/** Who gets what, and who sends it. */
function deliveryLines(
  { pool: { asset } }: PoolWallet,
  { recipient, refund, isRelayed }: Delivery & { recipient: string },
  { amount, fee, relayer, anonymitySet }: Pick<PreparedPayment, "amount" | "fee" | "relayer" | "anonymitySet">,
  payer: string | undefined,
): string[] {
  const extra = refund ? `, and ${formatAmount(refund, ETH)} for gas` : "";
  // The rest of its URL may hold a key.
  const host = relayer === undefined ? "" : ` at ${new URL(relayer).host}`;
  return [
    `${recipient} gets ${formatAmount(amount, asset)}${extra}.`,
    isRelayed
      ? `The relayer${host} gets ${formatAmount(fee, asset)}.`
      : `${payer} sends it, in public, and pays the gas.`,
    `Anonymity set: ${anonymitySet}, your own deposits included.`,
  ];
}

export async function pay({ settings, options, args }: Invocation<WalletGroup, PayOptions>): Promise<void> {
  const amountIn = amountOrAll(args);
  const delivery = await typedDelivery(options);
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const amount = amountIn?.(asset) ?? "all";
    const request = await delivery.requestFor(wallet);
    const plan = await wallet.preparePayment({ amount, ...request });
    const { notes, anonymitySet, warnings } = plan;
    const source = notes.length === 1 ? "one note" : `${notes.length} notes, in one transaction`;
    const lines = [
      ...unminedLines(wallet.pending(), asset),
      `Take ${show(plan.total)} from ${source}, which leaves ${show(plan.left)} in the pool:`,
      ...table(
        notes.map((note) => [
          `  deposit ${note.depositId}`,
          `gives ${show(note.amount)}`,
          `keeps ${show(note.change)}`,
        ]),
      ),
      ...deliveryLines(wallet, { ...delivery, ...request }, plan, payer),
    ];
    await agree(options, lines, warnings);
    const onMined = (payment: Payment) => {
      const [{ total: left }, notesLeft] = [wallet.balance(), wallet.notes()];
      const fee = payment.fee > 0n ? `, for a fee of ${show(payment.fee)}` : "";
      report(options, { ...payment, left, notesLeft, anonymitySet, warnings, asset }, [
        `Paid ${show(payment.amount)} to ${payment.recipient}${fee}, in ${payment.transactionHash}`,
        ...(warnings.some(({ code }) => code === "ALREADY_MINED")
          ? ["That is the payment of an earlier command that was interrupted. No second one was made"]
          : []),
        left === 0n ? "Nothing is left in the pool." : `${show(left)} is left in the pool:`,
        ...noteLines(notesLeft, wallet.pool),
      ]);
    };
    await plan.send({ onMined });
  };
  return withWallet(settings, delivery.needs, work, options);
}

type Withdrawing = Invocation<WalletGroup, PayOptions & { deposit?: string }>;

export async function withdraw({ settings, options, args }: Withdrawing): Promise<void> {
  const amountIn = amountOrAll(args);
  const depositId = options.deposit === undefined ? undefined : typedDepositId(options.deposit);
  const delivery = await typedDelivery(options);
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const amount = amountIn?.(asset);
    const request = await delivery.requestFor(wallet);
    const { recipient } = request;
    const source = amount ? { amount, depositId } : wholeNote(wallet, depositId, recipient);
    const plan = await wallet.prepareWithdrawal({ ...source, ...request });
    const { anonymitySet, warnings } = plan;
    const lines = [
      ...unminedLines(wallet.pending(), asset),
      `Withdraw ${show(source.amount)} from deposit ${plan.depositId}, which leaves ${show(plan.change)} of it.`,
      ...deliveryLines(wallet, { ...delivery, ...request }, { ...plan, amount: source.amount - plan.fee }, payer),
    ];
    await agree(options, lines, warnings);
    const onMined = (entry: HistoryEntry) =>
      report(options, { ...entry, anonymitySet, warnings, asset }, [
        `Paid ${show(entry.amount - entry.fee)} to ${recipient}, in ${entry.transactionHash}`,
      ]);
    await plan.send({ onMined });
  };
  return withWallet(settings, delivery.needs, work, options);
}

function wholeNote(wallet: PoolWallet, wanted: number | undefined, recipient: string) {
  const isMeant = ({ depositId }: { depositId: number }) => depositId === (wanted ?? depositId);
  const [note, another] = wallet.notes().filter(isMeant);
  if (note && !another) return { amount: note.value, depositId: note.depositId };
  // This may repeat a command that was interrupted after it had emptied the note.
  const last = wallet.history().findLast(isMeant);
  if (!note && last?.kind === "withdrawal" && last.account === recipient) {
    return { amount: last.amount, depositId: last.depositId };
  }
  const message = note
    ? "A withdrawal spends one note: name it with --deposit, or send several with `listdao wallet pay all`"
    : "The wallet has no such note: `listdao wallet balance` lists those it has";
  throw new ListDaoError("INVALID_INPUT", message);
}
