import { ETH, formatAmount } from "../../sdk/chain/asset";
import { ListDaoError } from "../../sdk/common/errors";
import type { HistoryEntry, MinedDeposit, PoolWallet } from "../../sdk/node";
import { RelayerClient } from "../../sdk/relayer/client";
import { parseAddress } from "../../sdk/wallet/session/input";
import type { Invocation } from "../common/command";
import { typedAmount, typedDepositId } from "./arguments";
import { report, stateOf, unminedLines } from "./output";
import { type Asking, agree } from "./prompt";
import { type Waiting, type WalletGroup, withWallet } from "./session";

interface Sending extends Asking, Waiting {
  again?: true;
}

interface WithdrawOptions extends Sending {
  to: string;
  relayer?: string;
  refund?: string;
  deposit?: string;
  allowCheckpoint?: true;
}

const unmined = (wallet: PoolWallet) => unminedLines(wallet.pending(), wallet.pool.asset);

// Each result is printed from `onMined`, so that a kill cannot fall between the record forgetting it and its being shown.

export function deposit({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, Sending>): Promise<void> {
  const amountIn = typedAmount(typed);
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset, address, chainId } = wallet.pool;
    const amount = amountIn(asset);
    await agree(options, [
      ...unmined(wallet),
      `Deposit ${formatAmount(amount, asset)} from ${payer} in the pool ${address} on chain ${chainId}.`,
      "If it is never included, it can only go back to that account, in public.",
    ]);
    const onMined = (note: MinedDeposit) =>
      report(options, { ...note, asset }, [
        `Deposited ${formatAmount(amount, asset)} as deposit ${note.depositId}, in ${note.transactionHash}`,
        ...(note.isEarlier
          ? ["That is the deposit of an earlier command that was cut short. No second one was made"]
          : []),
        `It is ${stateOf(note)}`,
      ]);
    await wallet.deposit(amount, { again: options.again, onMined });
  };
  return withWallet(settings, "payer", work, options);
}

export function withdraw({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, WithdrawOptions>) {
  const { relayer, allowCheckpoint, again } = options;
  const amountIn = typed === "all" ? undefined : typedAmount(typed);
  const recipient = parseAddress("recipient", options.to);
  const refund = options.refund === undefined ? undefined : typedAmount(options.refund, "refund")(ETH);
  const depositId = options.deposit === undefined ? undefined : typedDepositId(options.deposit);
  // A wrong URL is refused before any password is asked for.
  if (relayer !== undefined) new RelayerClient(relayer);

  const needs = relayer === undefined || allowCheckpoint ? "payer" : "phrase";
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const source = amountIn ? { amount: amountIn(asset), depositId } : wholeNote(wallet, depositId, recipient);
    const { amount } = source;
    const plan = await wallet.prepareWithdrawal({ ...source, recipient, relayer, refund, allowCheckpoint, again });
    const { fee, change, anonymitySet, warnings } = plan;
    const extra = refund ? `, and ${formatAmount(refund, ETH)} for gas` : "";
    const lines = [
      ...unmined(wallet),
      `Withdraw ${show(amount)} from deposit ${plan.depositId}, which leaves ${show(change)} of it.`,
      `${recipient} gets ${show(amount - fee)}${extra}.`,
      relayer === undefined ? `${payer} sends it, in public, and pays the gas.` : `The relayer gets ${show(fee)}.`,
      `Anonymity set: ${anonymitySet}, your own deposits included.`,
    ];
    await agree(options, lines, warnings);
    const onMined = (entry: HistoryEntry) =>
      report(options, { ...entry, anonymitySet, warnings, asset }, [
        `Paid ${show(entry.amount - entry.fee)} to ${recipient}, in ${entry.transactionHash}`,
      ]);
    await plan.send({ onMined });
  };
  return withWallet(settings, needs, work, options);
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
  const problem = note ? "A withdrawal spends one note: name it with --deposit" : "The wallet has no such note";
  throw new ListDaoError("INVALID_INPUT", `${problem}, as \`listdao wallet balance\` lists them`);
}

export function exit({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, Sending>): Promise<void> {
  const depositId = typedDepositId(typed);
  const work = async (wallet: PoolWallet) => {
    const { asset } = wallet.pool;
    const plan = await wallet.prepareExit(depositId);
    const { recipient, warnings } = plan;
    const amount = formatAmount(plan.amount, asset);
    const lines = [...unmined(wallet), `Return the ${amount} of deposit ${depositId} to ${recipient}, in public.`];
    await agree(options, lines, warnings);
    const onMined = (entry: HistoryEntry) =>
      report(options, { ...entry, warnings, asset }, [
        `Returned ${amount} to ${recipient}, in ${entry.transactionHash}`,
      ]);
    await plan.send({ onMined });
  };
  return withWallet(settings, "payer", work, options);
}

export function confirm({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, Asking>): Promise<void> {
  const depositId = typedDepositId(typed);
  return withWallet(settings, "nothing", async (wallet) => {
    const note = wallet.unconfirmedNotes().find((found) => found.depositId === depositId);
    if (note) {
      const message = "If you did not make it, a stranger copied one of yours, and spending it ties you to their money";
      const held = formatAmount(note.value, wallet.pool.asset);
      await agree(options, [`Take deposit ${depositId} (${held}, made by ${note.depositor}) as yours.`], [{ message }]);
    }
    // One of which nothing is left matters only to the history.
    await wallet.confirmDeposit(depositId);
    report(options, { depositId }, [`Deposit ${depositId} counts as this wallet's own.`]);
  });
}
