// Traces the accounts that laundered real thefts, with only each theft's first addresses listed. The baseline is the direct check.
// The argument is a folder with `labels.csv` (address, label, case) and `transfers.csv.gz` (block, hash, from, to, value in USD, case).

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { id, parseEther } from "ethers";
import { answerFrom, emptyLedger, type Ledger } from "../deploy/local/explorer/answers";
import { Explorer } from "../keeper/tracing/explorer/explorer";
import { descending, sum } from "../keeper/tracing/tracer/amounts";
import { traceDeposit } from "../keeper/tracing/tracer/trace";
import {
  DEFAULT_RULES,
  ETH,
  type TraceContext,
  type TracedDeposit,
  type TraceResult,
  type Transfer,
} from "../keeper/tracing/tracer/types";
import { verdictOf } from "../keeper/tracing/tracer/verdict";
import { groupBy } from "../service/database/batches";

const USD_PER_ETH = 2000n;
const POOL = id("pool").slice(0, 42);
const RULES = { ...DEFAULT_RULES, wrappedEth: id("WETH").slice(0, 42) };
const FILES = ["labels.csv", "transfers.csv.gz"] as const;

type Label = Record<"address" | "label" | "case", string>;
type Row = Record<"block" | "hash" | "from" | "to" | "value" | "case", string>;
type Account = { result: TraceResult | undefined; isDirectHit: boolean };

/** An explorer on loopback, so that the keeper's own client reads the histories and counts the calls. */
async function serve(ledgerOf: (address: string) => Ledger) {
  const server = createServer((request, response) => {
    const query = new URL(request.url ?? "", "http://explorer").searchParams;
    response.end(JSON.stringify(answerFrom(ledgerOf(query.get("address") ?? ""), query)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api`;
  return { server, explorer: new Explorer({ url, rules: RULES, callsPerSecond: 1e6, callsPerDay: 1e9 }) };
}

async function traceCase(labels: Label[], rows: Row[], list: "txlist" | "txlistinternal"): Promise<Account[]> {
  const labelled = (...names: string[]) =>
    new Set(labels.filter(({ label }) => names.includes(label)).map(({ address }) => address));
  const [listed, hubs] = [labelled("listed"), labelled("terminal", "service")];
  const context: TraceContext = {
    rules: RULES,
    listingOf: (address) => (listed.has(address) ? "blocked" : undefined),
    isHub: (address) => hubs.has(address),
    isPool: (address) => address === POOL,
    payoutsOf: () => [],
  };
  const transfers = rows
    .map(({ hash, block, from, to, value }) => {
      return { hash, block: Number(block), from, to, asset: ETH, amount: parseEther(value) / USD_PER_ETH };
    })
    .filter(({ from, to, amount }) => from !== to && amount > 0n);
  const [sent, received] = [groupBy(transfers, ({ from }) => from), groupBy(transfers, ({ to }) => to)];

  // An account's largest outflow stands for its deposit, or else its balance.
  let largest: Transfer | undefined;
  const rowOf = (transfer: Transfer) => {
    const { block, hash, from, to, amount } = transfer;
    const payee = transfer === largest ? POOL : to;
    return { blockNumber: `${block}`, hash, from, to: payee, value: `${amount}`, isError: "0" };
  };
  // A transaction has one payment of its own, so several under one hash were made by a contract.
  const byHash = groupBy(transfers, ({ hash }) => hash);
  const listOf = ({ hash }: Transfer) => (byHash.get(hash)?.length === 1 ? list : "txlistinternal");
  const { server, explorer } = await serve((address) => {
    const history = [...(sent.get(address) ?? []), ...(received.get(address) ?? [])].sort((a, b) => a.block - b.block);
    const lists = [...groupBy(history, listOf)].map(([name, own]) => [name, own.map(rowOf)]);
    return { ...emptyLedger(), ...Object.fromEntries(lists) };
  });
  const accounts: Account[] = [];
  for (const depositor of labelled("laundering")) {
    [largest] = [...(sent.get(depositor) ?? [])].sort((a, b) => descending(a.amount, b.amount));
    const inflows = received.get(depositor) ?? [];
    const balance = {
      amount: sum(inflows.map(({ amount }) => amount)),
      block: Math.max(...inflows.map(({ block }) => block)),
    };
    const deposit: TracedDeposit = { depositor, asset: ETH, ...(largest ?? balance) };
    const result = deposit.amount > 0n ? await trace(deposit, context, explorer) : undefined;
    accounts.push({ result, isDirectHit: listed.has(depositor) });
  }
  server.close();
  return accounts;
}

async function trace(deposit: TracedDeposit, context: TraceContext, explorer: Explorer): Promise<TraceResult> {
  const tracing = traceDeposit(deposit, context);
  let step = tracing.next();
  while (!step.done) step = tracing.next(await explorer.history(step.value));
  return step.value;
}

function summary(name: string, accounts: Account[]) {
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

async function measure(folder: string): Promise<void> {
  const options = { columns: true, bom: true, skip_empty_lines: true } as const;
  const labels = parse<Label>(readFileSync(join(folder, FILES[0])), options);
  const rows = groupBy(parse<Row>(gunzipSync(readFileSync(join(folder, FILES[1]))), options), (row) => row.case);
  const table = [];
  const [plain, internal]: [Account[], Account[]] = [[], []];
  for (const [name, own] of groupBy(labels, (label) => label.case)) {
    const accounts = await traceCase(own, rows.get(name) ?? [], "txlist");
    table.push(summary(name, accounts));
    plain.push(...accounts);
    // The data does not say how money moved. Internal transfers cost the most, since tokens are then read too.
    internal.push(...(await traceCase(own, rows.get(name) ?? [], "txlistinternal")));
  }
  console.table([...table, summary("all", plain), summary("all, as internal transfers", internal)]);
}

const [argument] = process.argv.slice(2);
// npm runs a script in the package's folder, and keeps the caller's in INIT_CWD.
const folder = argument && resolve(process.env.INIT_CWD ?? ".", argument);
if (!folder) console.log("Skipped, for want of data: npm run bench:tracing -- <folder>. See docs/performance.md.");
else if (FILES.every((file) => existsSync(join(folder, file)))) void measure(folder);
else {
  console.error(`${folder} must hold ${FILES.join(" and ")}.`);
  process.exitCode = 1;
}
