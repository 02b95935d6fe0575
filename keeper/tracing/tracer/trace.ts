import { HistoryReader } from "./reader";
import type { History, HistoryRequest, TraceContext, TracedDeposit, TraceResult, Tracing } from "./types";
import { verdictOf } from "./verdict";
import { UNKNOWN, Walk } from "./walk";

/**
 * Follows a deposit's money back in time.
 *
 * Two things can be read in two ways, and a thief can stage both: a swap in which the sender was not paid in full, and a loan that
 * was repaid after it had gone round other addresses. Where they occur, a second, suspicious walk takes the swap as a plain payment and
 * leaves the loan out of the mix. It stands if it finds more listed money.
 */
export function* traceDeposit(deposit: TracedDeposit, context: TraceContext): Tracing {
  const { depositor, asset, amount, block, hash } = deposit;
  const { rules } = context;
  if (amount <= 0n) throw new RangeError(`There is nothing to trace in a deposit of ${amount}`);
  const imagined = { hash: UNKNOWN, block, from: depositor, to: UNKNOWN, asset, amount };
  const reader = new HistoryReader(context, (history) =>
    hash === undefined && history.address === depositor
      ? { ...history, transfers: [...history.transfers, imagined] }
      : history,
  );

  let walk = new Walk(deposit, context, reader);
  yield* walk.run();
  const addresses = new Set(walk.evidence.addresses);
  const doubts = verdictOf(walk.sums(), rules) === "flagged" ? undefined : walk.doubts();
  if (doubts) {
    const suspicious = new Walk(deposit, context, reader, doubts);
    yield* suspicious.run();
    for (const address of suspicious.evidence.addresses) addresses.add(address);
    // What only this walk leaves unresolved is held against nobody: it is mostly the reserves of small exchanges.
    const found = { ...suspicious.sums(), unresolved: 0n };
    if (found.listed > walk.sums().listed && verdictOf(found, rules) !== "clear") walk = suspicious;
  }

  const sums = walk.sums();
  const verdict = verdictOf(sums, rules);
  const { calls, missing } = reader;
  const graph = {
    version: 1 as const,
    verdict,
    depositor,
    asset,
    amount: String(amount),
    block,
    ...(hash === undefined ? {} : { hash }),
    listed: String(sums.listed),
    clean: String(sums.clean),
    unresolved: String(sums.unresolved),
    calls,
    ...walk.evidence.graph(amount),
  };
  return { ...sums, verdict, calls, addresses: [...addresses], missing, graph };
}

/** Runs a trace on histories that are at hand. What `historyOf` lacks is unresolved, and named in the result's `missing`. */
export function traceWith(
  deposit: TracedDeposit,
  context: TraceContext,
  historyOf: (request: HistoryRequest) => History | undefined,
): TraceResult {
  const tracing = traceDeposit(deposit, context);
  let step = tracing.next();
  while (!step.done) step = tracing.next(historyOf(step.value));
  return step.value;
}
