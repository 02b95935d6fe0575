import { ZeroAddress } from "ethers";
import { poolAt } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import type { TracingSetup } from "../../service/database/meta";
import type { StoredPool } from "../state/pools";
import type { OwnPool } from "./payouts";
import type { TraceSource } from "./source";
import { ETH, type TraceRules } from "./tracer/types";

/** Raise it when the tracer's rules change, so that an upgraded keeper judges every trace again. */
const TRACER_VERSION = 1;

/** A pool's asset never changes, so the node is asked only about pools that are not `known`. */
export async function readOwnPools(rpc: Rpc, pools: readonly StoredPool[], known: readonly OwnPool[] = []) {
  const own: OwnPool[] = [];
  for (const { id, address } of pools.toSorted((a, b) => a.id - b.id)) {
    const asset = known.find((pool) => pool.address === address)?.asset ?? (await poolAt(rpc, address).asset());
    own.push({ id, address, asset: asset === ZeroAddress || asset === ETH ? ETH : asset.toLowerCase() });
  }
  return own;
}

export function setupOf({ rules, isObserving }: TraceSource, pools: OwnPool[]): TracingSetup {
  const dustFloors = [...rules.dustFloors].map(([asset, floor]) => [asset, floor.toString()]).sort();
  return { isObserving, pools, rules: JSON.stringify({ version: TRACER_VERSION, ...rules, dustFloors }) };
}

export function rulesOf({ rules }: TracingSetup): TraceRules {
  const stored = JSON.parse(rules) as Omit<TraceRules, "dustFloors"> & { dustFloors: [string, string][] };
  return { ...stored, dustFloors: new Map(stored.dustFloors.map(([asset, floor]) => [asset, BigInt(floor)])) };
}
