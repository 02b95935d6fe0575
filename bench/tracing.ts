// Traces the accounts that laundered real thefts, with only each theft's first addresses listed. The baseline is the direct check.
// The argument is a folder with `labels.csv` (address, label, case) and `transfers.csv.gz` (block, hash, from, to, value in USD, case).
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { parseEther } from "ethers";
import { descending, groupBy, sum } from "../keeper/tracing/tracer/amounts";
import { isBusyPage, MAX_PAGES, PAGE_ROWS } from "../keeper/tracing/tracer/busy";
import { CALLS_PER_ADDRESS } from "../keeper/tracing/tracer/reader";
import { traceWith } from "../keeper/tracing/tracer/trace";
import {
  DEFAULT_RULES,
  ETH,
  type History,
  type HistoryRequest,
  type TraceContext,
  type TracedDeposit,
  type TraceResult,
  type Transfer,
} from "../keeper/tracing/tracer/types";
import { verdictOf } from "../keeper/tracing/tracer/verdict";

const USD_PER_ETH = 2000n;
const POOL = "pool";
const FILES = ["labels.csv", "transfers.csv.gz"] as const;

type Label = Record<"address" | "label" | "case", string>;
type Row = Record<"block" | "hash" | "from" | "to" | "value" | "case", string>;

/** What an explorer would give, at what it would cost: three calls, and one for each further page. */
function historyOf(all: Transfer[], { address, throughBlock, isNeverHub, callsLeft }: HistoryRequest): History {
  const rows = all.filter(({ block }) => block <= throughBlock).sort((a, b) => b.block - a.block);
  const isHub = !isNeverHub && isBusyPage(address, rows.length, rows.slice(0, PAGE_ROWS));
  const needed = Math.floor(rows.length / PAGE_ROWS) + 1;
  const pages = isHub ? 1 : Math.min(needed, MAX_PAGES, callsLeft - CALLS_PER_ADDRESS + 1);
  const transfers = rows.slice(0, pages * PAGE_ROWS);
  const cut = pages < needed ? { cutBefore: (transfers.at(-1)?.block ?? throughBlock) + 1 } : {};
  return { address, transfers, throughBlock, isHub, calls: CALLS_PER_ADDRESS + pages - 1, ...cut };
}

function traceCase(labels: Label[], rows: Row[]): { result: TraceResult | undefined; isDirectHit: boolean }[] {
  const labelled = (...names: string[]) =>
    new Set(labels.filter(({ label }) => names.includes(label)).map(({ address }) => address));
  const [listed, hubs] = [labelled("listed"), labelled("terminal", "service")];
  const context: TraceContext = {
    rules: DEFAULT_RULES,
    listingOf: (address) => (listed.has(address) ? "blocked" : undefined),
    isHub: (address) => hubs.has(address),
    isPool: (address) => address === POOL,
    payoutsOf: () => [],
  };
  const transfers = rows.map(({ hash, block, from, to, value }) => {
    return { hash, block: Number(block), from, to, asset: ETH, amount: parseEther(value) / USD_PER_ETH };
  });
  const [sent, received] = [groupBy(transfers, ({ from }) => from), groupBy(transfers, ({ to }) => to)];

  return [...labelled("laundering")].map((depositor) => {
    // An account's largest outflow stands for its deposit, or else its balance.
    const outflows = (sent.get(depositor) ?? []).filter(({ to, amount }) => to !== depositor && amount > 0n);
    const [largest] = outflows.sort((a, b) => descending(a.amount, b.amount));
    const inflows = (received.get(depositor) ?? []).filter(({ from }) => from !== depositor);
    const deposit: TracedDeposit = largest
      ? { ...largest, depositor }
      : {
          depositor,
          asset: ETH,
          amount: sum(inflows.map(({ amount }) => amount)),
          block: Math.max(...inflows.map(({ block }) => block)),
        };
    const read = (request: HistoryRequest) => {
      const own = new Set([...(sent.get(request.address) ?? []), ...(received.get(request.address) ?? [])]);
      return historyOf(
        [...own].map((transfer) => (transfer === largest ? { ...transfer, to: POOL } : transfer)),
        request,
      );
    };
    const result = deposit.amount > 0n ? traceWith(deposit, context, read) : undefined;
    return { result, isDirectHit: listed.has(depositor) };
  });
}

function summary(name: string, accounts: ReturnType<typeof traceCase>) {
  const results = accounts.flatMap(({ result }) => result ?? []);
  const calls = results.map((result) => result.calls).sort((a, b) => a - b);
  const caught = results.filter(({ verdict }) => verdict !== "clear");
  return {
    case: name,
    accounts: accounts.length,
    "baseline: direct check": accounts.filter(({ isDirectHit }) => isDirectHit).length,
    "flagged or reviewed": caught.length,
    "for listed money": caught.filter((sums) => verdictOf({ ...sums, unresolved: 0n }, DEFAULT_RULES) !== "clear")
      .length,
    flagged: caught.filter(({ verdict }) => verdict === "flagged").length,
    "median calls": calls[Math.floor(calls.length / 2)],
    "most calls": calls.at(-1),
  };
}

function measure(folder: string): void {
  const options = { columns: true, bom: true, skip_empty_lines: true } as const;
  const labels = parse<Label>(readFileSync(join(folder, FILES[0])), options);
  const rows = groupBy(parse<Row>(gunzipSync(readFileSync(join(folder, FILES[1]))), options), (row) => row.case);
  const cases = [...groupBy(labels, (label) => label.case)].map(([name, own]) => {
    return { name, accounts: traceCase(own, rows.get(name) ?? []) };
  });
  const all = cases.flatMap(({ accounts }) => accounts);
  console.table([...cases.map(({ name, accounts }) => summary(name, accounts)), summary("all", all)]);
}

const [argument] = process.argv.slice(2);
// npm runs a script in the package's folder, and keeps the caller's in INIT_CWD.
const folder = argument && resolve(process.env.INIT_CWD ?? ".", argument);
if (!folder) console.log("Skipped, for want of data: npm run bench:tracing -- <folder>. See docs/performance.md.");
else if (FILES.every((file) => existsSync(join(folder, file)))) measure(folder);
else {
  console.error(`${folder} must hold ${FILES.join(" and ")}.`);
  process.exitCode = 1;
}
