import { ETH, formatAmount } from "../../sdk/chain/asset";
import { ListDaoError } from "../../sdk/errors";
import type { PoolWallet, Warning } from "../../sdk/node";
import { RelayerClient } from "../../sdk/relayer/client";
import { parseAddress } from "../../sdk/wallet/input";
import type { Invocation } from "../command";
import { typedAmount, typedDepositId } from "./arguments";
import { type Reporting, report, stateOf } from "./output";
import { requireConsent } from "./prompt";
import { type WalletSetting, withWallet } from "./session";

interface Asking extends Reporting {
  yes?: true;
}

interface WithdrawOptions extends Asking {
  to: string;
  relayer?: string;
  refund?: string;
  deposit?: string;
  allowCheckpoint?: true;
}

/** Warnings are shown with `--yes` too. */
async function agree({ yes }: Asking, plan: string[], warnings: Pick<Warning, "message">[] = []): Promise<void> {
  console.error([...plan, ...warnings.map(({ message }) => `warning: ${message}`)].join("\n"));
  if (!yes) await requireConsent("Go ahead?");
}

export function deposit({ settings, options, args: [typed = ""] }: Invocation<WalletSetting, Asking>): Promise<void> {
  const amountIn = typedAmount(typed);
  return withWallet(settings, "payer", async (wallet, payer) => {
    const { asset, address, chainId } = wallet.pool;
    const amount = amountIn(asset);
    await agree(options, [
      `Deposit ${formatAmount(amount, asset)} from ${payer} in the pool ${address} on chain ${chainId}.`,
      "If it is never listed, it can only go back to that account, in public.",
    ]);
    const note = await wallet.deposit(amount);
    report(options, { ...note, asset }, [
      `Deposited ${formatAmount(amount, asset)} as deposit ${note.depositId}, in ${note.transactionHash}`,
      `It is ${stateOf(note)}`,
    ]);
  });
}

export function withdraw({ settings, options, args: [typed = ""] }: Invocation<WalletSetting, WithdrawOptions>) {
  const { relayer, allowCheckpoint } = options;
  const amountIn = typed === "all" ? undefined : typedAmount(typed);
  const recipient = parseAddress("recipient", options.to);
  const refund = options.refund === undefined ? undefined : typedAmount(options.refund, "refund")(ETH);
  const depositId = options.deposit === undefined ? undefined : typedDepositId(options.deposit);
  // A wrong URL is refused before any password is asked for.
  if (relayer !== undefined) new RelayerClient(relayer);

  const needs = relayer === undefined || allowCheckpoint ? "payer" : "phrase";
  return withWallet(settings, needs, async (wallet, payer) => {
    const { asset } = wallet.pool;
    const show = (value: bigint) => formatAmount(value, asset);
    const amount = amountIn ? amountIn(asset) : wholeNote(wallet, depositId);
    const plan = await wallet.prepareWithdrawal({ amount, recipient, relayer, refund, depositId, allowCheckpoint });
    const { fee, change, anonymitySet, warnings } = plan;
    const extra = refund ? `, and ${formatAmount(refund, ETH)} for gas` : "";
    const lines = [
      `Withdraw ${show(amount)} from deposit ${plan.depositId}, which leaves ${show(change)} of it.`,
      `${recipient} gets ${show(amount - fee)}${extra}.`,
      relayer === undefined ? `${payer} sends it, in public, and pays the gas.` : `The relayer gets ${show(fee)}.`,
      `Anonymity set: ${anonymitySet}, your own deposits included.`,
    ];
    await agree(options, lines, warnings);
    const entry = await plan.send();
    report(options, { ...entry, anonymitySet, warnings, asset }, [
      `Paid ${show(entry.amount - entry.fee)} to ${recipient}, in ${entry.transactionHash}`,
    ]);
  });
}

function wholeNote(wallet: PoolWallet, depositId: number | undefined): bigint {
  const [note, another] = wallet.notes().filter((held) => held.depositId === (depositId ?? held.depositId));
  if (note && !another) return note.value;
  const problem = note ? "A withdrawal spends one note: name it with --deposit" : "The wallet has no such note";
  throw new ListDaoError("INVALID_INPUT", `${problem}, as \`listdao wallet balance\` lists them`);
}

export function exit({ settings, options, args: [typed = ""] }: Invocation<WalletSetting, Asking>): Promise<void> {
  const depositId = typedDepositId(typed);
  return withWallet(settings, "payer", async (wallet) => {
    const { asset } = wallet.pool;
    const plan = await wallet.prepareExit(depositId);
    const { recipient, warnings } = plan;
    const amount = formatAmount(plan.amount, asset);
    await agree(options, [`Return the ${amount} of deposit ${depositId} to ${recipient}, in public.`], warnings);
    const entry = await plan.send();
    report(options, { ...entry, warnings, asset }, [`Returned ${amount} to ${recipient}, in ${entry.transactionHash}`]);
  });
}

export function confirm({ settings, options, args: [typed = ""] }: Invocation<WalletSetting, Asking>): Promise<void> {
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
