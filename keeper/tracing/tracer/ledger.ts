import { groupBy } from "../../../service/database/batches";
import { countedAsset, min } from "./amounts";
import { ETH, type History, ISSUED, type TraceContext, type TraceRules, type Transfer } from "./types";

/** All that one transaction moved of an asset from one address to another, less what went back in the same block. */
export interface Flow extends Transfer {
  id: string;
  /** Some of it moved as a token, which WETH does. */
  isToken: boolean;
}

export interface LedgerBlock {
  block: number;
  inflows: Flow[];
  outflows: Flow[];
}

export function flowOf(transfer: Transfer, rules: TraceRules): Flow {
  const { hash, block, from, to, amount } = transfer;
  const asset = countedAsset(transfer.asset, rules);
  return {
    id: `${hash} ${from} ${to} ${asset}`,
    hash,
    block,
    from,
    to,
    asset,
    amount,
    isToken: transfer.asset !== ETH,
  };
}

/** One address's history in the form that is traced. It is the same whatever the order of the rows. */
export class Ledger {
  private readonly byId: Map<string, Flow>;
  private readonly byHash: Map<string, Flow[]>;
  private readonly inflowsByBlock: Map<number, Flow[]>;
  private readonly byAsset = new Map<string, LedgerBlock[]>();

  constructor(
    readonly history: History,
    context: TraceContext,
  ) {
    const { address } = history;
    const flows = mergedFlows(history, context);
    cancelOpposites(address, flows, context);
    const moved = flows.filter(({ amount }) => amount > 0n);
    this.byId = new Map(moved.map((flow) => [flow.id, flow]));
    this.inflowsByBlock = groupBy(
      moved.filter(({ to }) => to === address),
      ({ block }) => block,
    );
    this.byHash = groupBy(moved, ({ hash }) => hash);
    for (const [asset, ofAsset] of groupBy(moved, (flow) => flow.asset)) {
      const blocks = [...groupBy(ofAsset, (flow) => flow.block)].map(([block, all]) => ({
        block,
        inflows: all.filter(({ to }) => to === address),
        outflows: all.filter(({ from }) => from === address),
      }));
      this.byAsset.set(asset, blocks);
    }
  }

  get size(): number {
    return this.byId.size;
  }

  inflowsIn(block: number): readonly Flow[] {
    return this.inflowsByBlock.get(block) ?? [];
  }

  covers({ block, isToken }: Flow): boolean {
    const { throughBlock, cutBefore = 0, lacksTokens } = this.history;
    return block >= cutBefore && block <= throughBlock && !(isToken && lacksTokens);
  }

  flow(id: string): Flow | undefined {
    return this.byId.get(id);
  }

  inTransaction(hash: string): readonly Flow[] {
    return this.byHash.get(hash) ?? [];
  }

  /** Oldest first. */
  blocks(asset: string): readonly LedgerBlock[] {
    return this.byAsset.get(asset) ?? [];
  }
}

function mergedFlows({ address, transfers, throughBlock, cutBefore = 0 }: History, { rules }: TraceContext): Flow[] {
  const flows = new Map<string, Flow>();
  for (const transfer of transfers) {
    const { from, to, block, amount } = transfer;
    const asset = countedAsset(transfer.asset, rules);
    if (amount <= 0n || !rules.dustFloors.has(asset) || block > throughBlock || block < cutBefore) continue;
    if ((from === address) === (to === address)) continue;
    // Wrapping and unwrapping move nothing. Explorers show the ETH side, and some show the token's side too.
    const other = from === address ? to : from;
    if (asset === ETH && (other === rules.wrappedEth || (other === ISSUED && transfer.asset !== ETH))) continue;
    const flow = flowOf(transfer, rules);
    flow.amount += flows.get(flow.id)?.amount ?? 0n;
    flow.isToken ||= flows.get(flow.id)?.isToken ?? false;
    flows.set(flow.id, flow);
  }
  return [...flows.values()].sort((a, b) => a.block - b.block || (a.id < b.id ? -1 : 1));
}

/**
 * What two addresses pay each other within a block cancels, first within each transaction. Both of their ledgers then agree,
 * and a flash loan is in neither. A deposit into a pool pays nothing back.
 */
function cancelOpposites(address: string, flows: Flow[], { isPool }: TraceContext): void {
  const otherOf = ({ from, to }: Flow) => (from === address ? to : from);
  const mutual = flows.filter((flow) => !isPool(otherOf(flow)));
  for (const span of ["hash", "block"] as const) {
    for (const group of groupBy(mutual, (flow) => `${flow[span]} ${otherOf(flow)} ${flow.asset}`).values()) {
      if (group.length === 1) continue;
      const inflows = group.filter(({ to }) => to === address);
      for (const outflow of group.filter(({ from }) => from === address).reverse()) {
        for (let inflow = inflows.at(-1); inflow && outflow.amount > 0n; inflow = inflows.at(-1)) {
          const cancelled = min(inflow.amount, outflow.amount);
          inflow.amount -= cancelled;
          outflow.amount -= cancelled;
          if (inflow.amount === 0n) inflows.pop();
        }
      }
    }
  }
}
