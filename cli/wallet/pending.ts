import { ListDaoError } from "../../sdk/common/errors";
import type { PendingTransaction, PoolWallet } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { PENDING_ADVICE, pendingLines, type Reporting, report } from "./output";
import { type Asking, agree } from "./prompt";
import { type Waiting, type WalletGroup, withWallet } from "./session";

export function pending({ settings, options }: Invocation<WalletGroup, Reporting>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet) => {
    const { asset } = wallet.pool;
    const transactions = await wallet.checkPending();
    const lines = transactions.length === 0 ? ["Nothing is pending."] : pendingLines(transactions, asset);
    report(options, { asset, pending: transactions }, lines);
    if (transactions.some(({ account }) => account)) console.error(PENDING_ADVICE);
  });
}

type Replacing = Invocation<WalletGroup, Asking & Waiting>;

export const speedUp = (invocation: Replacing) => replace(invocation, "speedUp");
export const cancel = (invocation: Replacing) => replace(invocation, "cancel");

const PLANS = {
  speedUp: "Send this again with higher fees. Only one of the two can be mined:",
  cancel: "Replace this with a transaction that does nothing but costs gas. The original may still be mined first:",
};

function replace({ settings, options, args: [typed] }: Replacing, how: keyof typeof PLANS): Promise<void> {
  const work = async (wallet: PoolWallet, payer: string | undefined) => {
    const name = typed?.trim().toLowerCase() ?? onlyOne(await wallet.checkPending(), payer).id;
    const meant = wallet.pending().filter(({ id, transactionHash }) => name === id || name === transactionHash);
    await agree(options, [PLANS[how], ...(meant[0] ? pendingLines(meant, wallet.pool.asset) : [`  ${name}`])]);
    const result = await wallet[how](name);
    const place = result.transactionHash ? ` in ${result.transactionHash}` : "";
    const whenMined = how === "cancel" ? `Too late to cancel: it was mined${place}` : `Mined${place}`;
    report(options, result, [result.end === "cancelled" ? `Cancelled${place}` : whenMined]);
  };
  return withWallet(settings, "payer", work, options);
}

function onlyOne(transactions: PendingTransaction[], payer: string | undefined): PendingTransaction {
  const [first, another] = transactions.filter(({ account }) => account === payer);
  if (first && !another) return first;
  const message = first
    ? "Several transactions are pending: name one, as `listdao wallet pending` lists them"
    : `No transaction of ${payer} is pending: \`listdao wallet history\` shows what was mined`;
  throw new ListDaoError("INVALID_INPUT", message);
}
