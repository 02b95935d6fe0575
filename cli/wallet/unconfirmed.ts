import { type Asset, formatAmount } from "../../sdk/chain/asset";
import { isoTime } from "../../sdk/common/time";
import type { PoolWallet, UnconfirmedDeposit } from "../../sdk/node";
import { parseAddress } from "../../sdk/wallet/session/input";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { typedDepositId } from "./arguments";
import { report } from "./output";
import { type Asking, agree } from "./prompt";
import { type WalletGroup, withWallet } from "./session";

const RISK = "If you did not make it, a stranger copied one of yours, and spending it ties you to their money";

const depositLines = (deposits: UnconfirmedDeposit[], asset: Asset) =>
  table(
    deposits.map(({ depositId, amount, remaining, status, timestamp }) => [
      `  deposit ${depositId}`,
      status === "held" ? `${formatAmount(remaining, asset)} left` : status,
      `${formatAmount(amount, asset)} deposited at ${isoTime(timestamp)}`,
    ]),
  );

export function unconfirmedLines(wallet: PoolWallet): string[] {
  return wallet
    .unconfirmedDepositors()
    .flatMap(({ depositor, deposits }) => [
      `Not counted, as this wallet does not know ${depositor}. If that account is yours, run \`listdao wallet confirm ${depositor}\`:`,
      ...depositLines(deposits, wallet.pool.asset),
    ]);
}

export function confirm({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, Asking>): Promise<void> {
  const target = /^\s*0x/i.test(typed) ? parseAddress("depositor", typed.trim()) : typedDepositId(typed);
  return withWallet(settings, "nothing", (wallet) =>
    typeof target === "string" ? confirmDepositor(wallet, target, options) : confirmDeposit(wallet, target, options),
  );
}

async function confirmDeposit(wallet: PoolWallet, depositId: number, options: Asking): Promise<void> {
  const note = wallet.unconfirmedNotes().find((found) => found.depositId === depositId);
  // A spent deposit needs no warning: confirming it changes only the history.
  if (note) {
    const held = formatAmount(note.value, wallet.pool.asset);
    await agree(
      options,
      [`Count deposit ${depositId} (${held}, made by ${note.depositor}) as yours.`],
      [{ message: RISK }],
    );
  }
  await wallet.confirmDeposit(depositId);
  report(options, { depositId }, [`Deposit ${depositId} counts as this wallet's own.`]);
}

async function confirmDepositor(wallet: PoolWallet, depositor: string, options: Asking): Promise<void> {
  const deposits = wallet.unconfirmedDepositors().find((group) => group.depositor === depositor)?.deposits ?? [];
  if (deposits.length > 0) {
    const plan = `Count these deposits of ${depositor} as yours, and any that it makes for this wallet later:`;
    const message =
      "If the account is not yours, a stranger copied your deposits, and spending one ties you to their money";
    await agree(options, [plan, ...depositLines(deposits, wallet.pool.asset)], [{ message }]);
  }
  await wallet.confirmDepositor(depositor);
  const depositIds = deposits.map(({ depositId }) => depositId);
  report(options, { depositor, depositIds }, [`The deposits of ${depositor} count as this wallet's own.`]);
}
