import { ETH, formatAmount } from "../../sdk/chain/asset";
import { typedAmount } from "../../sdk/common/amount";
import { ListDaoError } from "../../sdk/common/errors";
import type { HistoryEntry, Payment, PoolWallet, PreparedPayment } from "../../sdk/node";
import { parseAddress } from "../../sdk/wallet/session/input";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { typedDepositId, typedRelayers } from "./arguments";
import { noteLines, report, unminedLines } from "./output";
import { agree } from "./prompt";
import { type Sending, type WalletGroup, withWallet } from "./session";

interface PayOptions extends Sending {
  to: string;
  relayer?: string[];
  maxFee?: string;
  refund?: string;
  allowCheckpoint?: true;
}

type Delivery = ReturnType<typeof typedDelivery>;

/** The options that `pay` and `withdraw` share. Wrong ones are refused before any password is asked for. */
function typedDelivery(options: PayOptions) {
  const { allowCheckpoint, again } = options;
  const recipient = parseAddress("recipient", options.to);
  const refund = options.refund === undefined ? undefined : typedAmount(options.refund, "refund")(ETH);
  const maxFeeIn =
    options.maxFee === undefined ? undefined : typedAmount(options.maxFee, "maximum fee", { allowZero: true });
  const relayer = options.relayer && typedRelayers(options.relayer);
  return {
    recipient,
    refund,
    isRelayed: relayer !== undefined,
    needs: relayer === undefined || allowCheckpoint ? ("payer" as const) : ("phrase" as const),
    requestFor: ({ pool }: PoolWallet) => ({
      recipient,
      relayer,
      refund,
      allowCheckpoint,
      again,
      maxFee: maxFeeIn?.(pool.asset),
    }),
  };
}

/** Who gets what, and who sends it. */
function deliveryLines(
  { pool: { asset } }: PoolWallet,
  { recipient, refund, isRelayed }: Delivery,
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

export function pay({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, PayOptions>): Promise<void> {
  const amountIn = typed === "all" ? undefined : typedAmount(typed);
  const delivery = typedDelivery(options);
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const plan = await wallet.preparePayment({ amount: amountIn?.(asset) ?? "all", ...delivery.requestFor(wallet) });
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
      ...deliveryLines(wallet, delivery, plan, payer),
    ];
    await agree(options, lines, warnings);
    const onMined = (payment: Payment) => {
      const [{ total: left }, notesLeft] = [wallet.balance(), wallet.notes()];
      const fee = payment.fee > 0n ? `, for a fee of ${show(payment.fee)}` : "";
      report(options, { ...payment, left, notesLeft, anonymitySet, warnings, asset }, [
        `Paid ${show(payment.amount)} to ${payment.recipient}${fee}, in ${payment.transactionHash}`,
        ...(warnings.some(({ code }) => code === "ALREADY_MINED")
          ? ["That is the payment of an earlier command that was cut short. No second one was made"]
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

export function withdraw({ settings, options, args: [typed = ""] }: Withdrawing): Promise<void> {
  const amountIn = typed === "all" ? undefined : typedAmount(typed);
  const delivery = typedDelivery(options);
  const { recipient } = delivery;
  const depositId = options.deposit === undefined ? undefined : typedDepositId(options.deposit);
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const source = amountIn ? { amount: amountIn(asset), depositId } : wholeNote(wallet, depositId, recipient);
    const plan = await wallet.prepareWithdrawal({ ...source, ...delivery.requestFor(wallet) });
    const { anonymitySet, warnings } = plan;
    const lines = [
      ...unminedLines(wallet.pending(), asset),
      `Withdraw ${show(source.amount)} from deposit ${plan.depositId}, which leaves ${show(plan.change)} of it.`,
      ...deliveryLines(wallet, delivery, { ...plan, amount: source.amount - plan.fee }, payer),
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
  // This may repeat a command that was cut short after it had emptied the note.
  const last = wallet.history().findLast(isMeant);
  if (!note && last?.kind === "withdrawal" && last.account === recipient) {
    return { amount: last.amount, depositId: last.depositId };
  }
  const message = note
    ? "A withdrawal spends one note: name it with --deposit, or send several with `listdao wallet pay all`"
    : "The wallet has no such note: `listdao wallet balance` lists those it has";
  throw new ListDaoError("INVALID_INPUT", message);
}
