import { ETH, formatAmount } from "../../sdk/chain/asset";
import { isoTime } from "../../sdk/common/time";
import type { DateRange, GasCost, Payment, PoolInfo } from "../../sdk/node";
import { type HistoryRow, rowsWithGas } from "../../sdk/wallet/history/gas";
import { parseRange } from "../../sdk/wallet/history/range";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { noteLines, type Reporting, report, unminedLines } from "./output";
import { type WalletGroup, withWallet } from "./session";
import { unconfirmedLines } from "./unconfirmed";

const placeOf = ({ address, chainId, asset, block }: PoolInfo) => ({ pool: address, chainId, asset, block });

export function balance({ settings, options }: Invocation<WalletGroup, Reporting>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet, _, governance) => {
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
        governance,
      },
      [
        `${show(sums.total)} in the pool ${pool.address}, of which ${show(sums.ready)} can be withdrawn now`,
        ...noteLines(notes, pool),
        ...unconfirmedLines(wallet),
        ...unminedLines(pending, pool.asset),
        ...(governance.warnings.length === 0 ? [governance.summary] : []),
      ],
    );
  });
}

export function history({
  settings,
  options,
}: Invocation<WalletGroup, Reporting & DateRange & { csv?: true }>): Promise<void> {
  const range = { from: options.from, to: options.to };
  parseRange(range);
  return withWallet(settings, "nothing", async (wallet) => {
    const { pool } = wallet;
    const entries = wallet.history(range);
    for (const line of [...unconfirmedLines(wallet), ...unminedLines(wallet.pending(), pool.asset)])
      console.error(line);
    const warnings = wallet.historyWarnings(range);
    const incomplete = warnings.map(({ message }) => `warning: ${message}`);
    if (options.csv || options.json) for (const line of incomplete) console.error(line);
    if (options.csv) return void process.stdout.write(wallet.historyCsv(range));
    const [payments, gasCosts] = [wallet.payments(range), wallet.gasCosts(range)];
    const rows = historyRows(rowsWithGas(entries, gasCosts), payments, pool.asset);
    const headings = ["Time", "Kind", "Deposit", "Amount", "Fee", "Account", "Transaction", "Gas"];
    report(
      options,
      {
        ...placeOf(pool),
        entries,
        payments,
        gasCosts,
        ...range,
        isComplete: warnings.length === 0,
        warnings,
        unconfirmedDepositors: wallet.unconfirmedDepositors(),
      },
      rows.length + warnings.length === 0
        ? [(range.from ?? range.to) ? "Nothing in that range." : "Nothing yet."]
        : [...table([headings, ...rows]), gasLine(gasCosts), ...incomplete],
    );
  });
}

function gasLine(costs: GasCost[]): string {
  const total = formatAmount(
    costs.reduce((sum, { cost }) => sum + cost, 0n),
    ETH,
  );
  return `Gas: ${total}. That counts only transactions that this wallet file sent and saw mined.`;
}

/** A payment from several notes gets a row of its own, with each note's part below it. */
function historyRows(rows: HistoryRow[], payments: Payment[], asset: PoolInfo["asset"]): string[][] {
  const sums = (...values: bigint[]) => values.map((value) => formatAmount(value, asset));
  const fromSeveral = payments.filter(({ withdrawals }) => withdrawals.length > 1);
  const paymentOf = new Map(
    fromSeveral.flatMap((payment) => payment.withdrawals.map(({ nullifier }) => [nullifier, payment])),
  );
  return rows.flatMap(({ timestamp, kind, depositId = "", amount, fee, account, transactionHash, nullifier, gas }) => {
    const [time, payment] = [isoTime(timestamp), paymentOf.get(nullifier)];
    const place = [account, transactionHash, gas === undefined ? "" : formatAmount(gas, ETH)];
    if (!payment) return [[time, kind, `${depositId}`, ...sums(amount, fee), ...place]];
    const { withdrawals } = payment;
    if (nullifier !== withdrawals[0]?.nullifier) return [];
    return [
      [time, "payment", "", ...sums(payment.total, payment.fee), ...place],
      ...withdrawals.map((part) => ["", "  part", `${part.depositId}`, ...sums(part.amount, part.fee)]),
    ];
  });
}

export function viewingKey({ settings, options }: Invocation<WalletGroup, Reporting>): Promise<void> {
  return withWallet(settings, "nothing", async (wallet) => {
    const key = wallet.viewingKey();
    const { address, chainId } = wallet.pool;
    console.error(`This key shows the wallet's past and future activity in the pool ${address}. It cannot spend.`);
    report(options, { pool: address, chainId, viewingKey: key }, [key]);
  });
}
