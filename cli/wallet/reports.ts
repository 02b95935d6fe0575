import { formatAmount } from "../../sdk/chain/asset";
import { isoTime } from "../../sdk/common/time";
import type { HistoryEntry, Payment, PoolInfo } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { noteLines, type Reporting, report, unminedLines } from "./output";
import { type WalletGroup, withWallet } from "./session";
import { unconfirmedLines } from "./unconfirmed";

const placeOf = ({ address, chainId, asset, block }: PoolInfo) => ({ pool: address, chainId, asset, block });

export function balance({ settings, options }: Invocation<WalletGroup, Reporting>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet) => {
    const { pool, isWatchOnly } = wallet;
    const show = (value: bigint) => formatAmount(value, pool.asset);
    const [sums, notes, unconfirmedNotes] = [wallet.balance(), wallet.notes(), wallet.unconfirmedNotes()];
    const pending = wallet.pending();
    report(
      options,
      {
        ...placeOf(pool),
        isWatchOnly,
        ...sums,
        notes,
        unconfirmedNotes,
        unconfirmedDepositors: wallet.unconfirmedDepositors(),
        problem: (pool.listProblem ?? pool.votesProblem)?.message,
        pending,
      },
      [
        `${show(sums.total)} in the pool ${pool.address}, of which ${show(sums.ready)} can be withdrawn now`,
        ...noteLines(notes, pool),
        ...unconfirmedLines(wallet),
        ...unminedLines(pending, pool.asset),
      ],
    );
  });
}

export function history({ settings, options }: Invocation<WalletGroup, Reporting & { csv?: true }>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet) => {
    const { pool } = wallet;
    const entries = wallet.history();
    for (const line of [...unconfirmedLines(wallet), ...unminedLines(wallet.pending(), pool.asset)])
      console.error(line);
    const warnings = wallet.historyWarnings();
    const incomplete = warnings.map(({ message }) => `warning: ${message}`);
    if (options.csv || options.json) for (const line of incomplete) console.error(line);
    if (options.csv) return void process.stdout.write(wallet.historyCsv());
    const payments = wallet.payments();
    const rows = historyRows(entries, payments, pool.asset);
    const headings = ["Time", "Kind", "Deposit", "Amount", "Fee", "Account", "Transaction"];
    report(
      options,
      {
        ...placeOf(pool),
        entries,
        payments,
        isComplete: warnings.length === 0,
        warnings,
        unconfirmedDepositors: wallet.unconfirmedDepositors(),
      },
      rows.length + warnings.length === 0 ? ["Nothing yet."] : [...table([headings, ...rows]), ...incomplete],
    );
  });
}

/** A payment from several notes gets a row of its own, with each note's part below it. */
function historyRows(entries: HistoryEntry[], payments: Payment[], asset: PoolInfo["asset"]): string[][] {
  const sums = (...values: bigint[]) => values.map((value) => formatAmount(value, asset));
  const fromSeveral = payments.filter(({ withdrawals }) => withdrawals.length > 1);
  const paymentOf = new Map(
    fromSeveral.flatMap((payment) => payment.withdrawals.map(({ nullifier }) => [nullifier, payment])),
  );
  return entries.flatMap(({ timestamp, kind, depositId, amount, fee, account, transactionHash, nullifier }) => {
    const [time, payment] = [isoTime(timestamp), paymentOf.get(nullifier)];
    if (!payment) return [[time, kind, `${depositId}`, ...sums(amount, fee), account, transactionHash]];
    const { withdrawals } = payment;
    if (nullifier !== withdrawals[0]?.nullifier) return [];
    return [
      [time, "payment", "", ...sums(payment.total, payment.fee), account, transactionHash],
      ...withdrawals.map((part) => ["", "  part", `${part.depositId}`, ...sums(part.amount, part.fee)]),
    ];
  });
}

export function viewingKey({ settings, options }: Invocation<WalletGroup, Reporting>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet) => {
    const key = wallet.viewingKey();
    const { address, chainId } = wallet.pool;
    console.error(`This shows all that the wallet did and will do in the pool ${address}. It cannot spend.`);
    report(options, { pool: address, chainId, viewingKey: key }, [key]);
  });
}
