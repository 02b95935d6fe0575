import { existsSync } from "node:fs";
import { readAsset } from "../../../sdk/chain/asset";
import { ListDaoError } from "../../../sdk/common/errors";
import { connectChain } from "../../../service/chain/connect";
import type { Settings } from "../../../service/settings/setting";
import { oracleSources } from "../../sources/oracle/create";
import { traceRulesOf } from "../../sources/tracing/rules";
import type { TraceNames } from "../evidence/wording";
import { Explorer } from "../explorer/explorer";
import { countedAsset } from "../tracer/amounts";
import { ETH, type TraceGraph, type TraceResult, type TraceRules, type TraceVerdict } from "../tracer/types";
import { depositorVerdict } from "../tracer/verdict";
import { AddressTracer } from "./address-tracer";
import { type Imagined, imaginedDeposit } from "./imagined-deposit";
import { TraceLists } from "./lists";
import { PoolEvents } from "./pool-events";
import { STANDALONE_TRACE_SETTINGS } from "./settings";

export interface AddressTraces {
  /** On the address, from all of its traces. */
  verdict: TraceVerdict;
  /** One that has no `pool` is of an imagined deposit. */
  traces: { pool?: string; depositId?: number; trace: TraceGraph }[];
  names: TraceNames;
}

/** Past the head of any chain, and within the 32 bits that explorers read. */
const NEWEST_BLOCK = 2 ** 31 - 1;

/** Traces an address's deposits with no keeper. Where it has none, or any of `imagined` is given, it traces one that it could make. */
export async function traceAddress(
  address: string,
  imagined: Partial<Imagined>,
  settings: Settings<typeof STANDALONE_TRACE_SETTINGS>,
  warn: (message: string) => void,
  signal: AbortSignal,
): Promise<AddressTraces> {
  const { EXPLORER_API_URL: url, EXPLORER_API_KEY: apiKey, EXPLORER_RATE: callsPerSecond, DEPLOYMENT } = settings;
  if (!url) throw new ListDaoError("INVALID_SETTING", "EXPLORER_API_URL is not set: give it an explorer's account API");
  const rules = traceRulesOf(settings);
  const onWarning = (list: string, message: string) => warn(`${list}: ${message}`);
  const lists = await TraceLists.read(settings, oracleSources(settings, signal), onWarning, signal);
  if (lists.isEmpty) {
    throw new ListDaoError(
      "INVALID_SETTING",
      "There is no list to trace to: set BLOCKLISTS, WATCHLISTS or SANCTIONS_ORACLE",
    );
  }

  const hasDeployment = DEPLOYMENT !== STANDALONE_TRACE_SETTINGS.DEPLOYMENT.default || existsSync(DEPLOYMENT);
  const chain = hasDeployment ? await connectChain(settings, signal) : undefined;
  const chainId = chain?.deployment.chainId;
  const explorer = new Explorer({ url, apiKey, chainId, callsPerSecond, callsPerDay: Infinity, rules });
  const pools = chain ? await PoolEvents.read(chain.rpc, chain.deployment, signal) : new PoolEvents();
  const tracer = new AddressTracer(explorer, rules, lists, pools, signal);

  const results: (TraceResult & { pool?: string; depositId?: number })[] = [];
  const deposits = Object.values(imagined).some((given) => given !== undefined) ? [] : pools.depositsBy(address);
  for (const { pool, depositId, ...deposit } of deposits) {
    checkFollowed(deposit.asset, rules);
    const result = await tracer.trace({ ...deposit, isOneOfSeveral: deposits.length > 1 }, pool);
    results.push({ ...result, pool, depositId });
  }
  if (deposits.length === 0) {
    const { asset = ETH, block: throughBlock = NEWEST_BLOCK } = imagined;
    checkFollowed(asset, rules);
    const history = await tracer.history({ address, throughBlock, isNeverHub: true, callsLeft: rules.maxCalls });
    results.push(await tracer.trace(imaginedDeposit(history, { ...imagined, asset }, rules)));
  }

  const graphs = results.map(({ graph }) => graph);
  const assets = new Set(graphs.flatMap((graph) => [graph, ...graph.edges].map(({ asset }) => asset)));
  assets.delete(ETH);
  const tokens = chain ? await Promise.all([...assets].map((asset) => readAsset(chain.rpc, asset))) : [];
  const named = graphs.flatMap(({ nodes }) =>
    nodes.map((node) => [node.address, lists.namesOf(node.address)] as const),
  );
  return {
    verdict: depositorVerdict(results, rules),
    traces: results.map(({ pool, depositId, graph }) => ({ pool, depositId, trace: graph })),
    names: {
      tokens: Object.fromEntries(tokens.map(({ address, ...token }) => [address, token])),
      lists: Object.fromEntries(named.filter(([, names]) => names.length > 0)),
    },
  };
}

function checkFollowed(asset: string, rules: TraceRules): void {
  if (rules.dustFloors.has(countedAsset(asset, rules))) return;
  throw new ListDaoError("INVALID_SETTING", `The token ${asset} cannot be traced until TRACE_TOKENS names it`);
}
