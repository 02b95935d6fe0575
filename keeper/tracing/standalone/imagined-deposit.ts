import { ListDaoError } from "../../../sdk/common/errors";
import { countedAsset } from "../tracer/amounts";
import { ETH, type History, type TracedDeposit, type TraceRules } from "../tracer/types";

export interface Imagined {
  asset: string;
  amount?: bigint;
  block?: number;
}

/**
 * What stands for a deposit where an address has made none. An amount is taken from the last block at which the address
 * held it. With no amount it is the balance, or the largest payment if that was more.
 */
export function imaginedDeposit(
  history: History,
  { asset, amount, block }: Imagined,
  rules: TraceRules,
): TracedDeposit {
  const { address: depositor } = history;
  const transfers = history.transfers.filter(
    (transfer) => countedAsset(transfer.asset, rules) === countedAsset(asset, rules),
  );
  const balances = new Map<number, bigint>();
  let balance = 0n;
  for (const transfer of transfers.sort((a, b) => a.block - b.block)) {
    balance += transfer.to === depositor ? transfer.amount : -transfer.amount;
    balances.set(transfer.block, balance);
  }
  const lastBlock = transfers[transfers.length - 1]?.block;
  if (lastBlock === undefined) {
    const what = `${asset === ETH ? ETH : "that token"} for ${depositor}${block === undefined ? "" : ` up to block ${block}`}`;
    throw new ListDaoError("INVALID_INPUT", `There is nothing to trace: the explorer lists no transfer of ${what}`);
  }

  if (amount !== undefined) {
    const [lastHeld] = [...balances].reverse().find(([, held]) => held >= amount) ?? [lastBlock];
    return { depositor, asset, amount, block: block ?? lastHeld };
  }
  let largest: TracedDeposit = { depositor, asset, amount: balance, block: block ?? lastBlock };
  for (const { from, asset, amount, block, hash } of transfers) {
    if (from === depositor && amount > largest.amount) largest = { depositor, asset, amount, block, hash };
  }
  return largest;
}
