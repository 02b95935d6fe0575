import { ETH, formatAmount } from "../../sdk/chain/asset";
import { typedAmount } from "../../sdk/common/amount";
import type { HistoryEntry, MinedDeposit, PoolWallet } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { typedDepositId } from "./arguments";
import { report, stateOf, unminedLines } from "./output";
import { agree } from "./prompt";
import { type Sending, type WalletGroup, withWallet } from "./session";

const unmined = (wallet: PoolWallet) => unminedLines(wallet.pending(), wallet.pool.asset);

// Each result is printed from `onMined`, while the record still holds it. If the process is killed, a repeat can show it.

export function deposit({ settings, options, args }: Invocation<WalletGroup, Sending>): Promise<void> {
  const amountIn = typedAmount(args.join(" "));
  const work = async (wallet: PoolWallet) => {
    const { asset, address, chainId } = wallet.pool;
    const amount = amountIn(asset);
    const plan = await wallet.prepareDeposit(amount, { again: options.again });
    const lines = [
      ...unmined(wallet),
      `Deposit ${formatAmount(amount, asset)} from ${plan.depositor} in the pool ${address} on chain ${chainId}.`,
      ...(plan.maxGasCost > 0n ? [`Gas costs at most ${formatAmount(plan.maxGasCost, ETH)} at today's price.`] : []),
      ...plan.notices,
    ];
    await agree(options, lines, plan.warnings);
    const onMined = (note: MinedDeposit) =>
      report(options, { ...note, asset }, [
        `Deposited ${formatAmount(amount, asset)} as deposit ${note.depositId}, in ${note.transactionHash}`,
        ...(note.isEarlier
          ? ["That is the deposit of an earlier command that was interrupted. No second one was made"]
          : []),
        `It is ${stateOf(note, wallet.pool)}`,
      ]);
    await plan.send({ onMined });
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
