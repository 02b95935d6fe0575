import { formatAmount } from "../../sdk/chain/asset";
import { typedAmount } from "../../sdk/common/amount";
import type { HistoryEntry, MinedDeposit, PoolWallet } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { typedDepositId } from "./arguments";
import { report, stateOf, unminedLines } from "./output";
import { type Asking, agree } from "./prompt";
import { type Sending, type WalletGroup, withWallet } from "./session";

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
