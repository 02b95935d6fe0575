import type { Request } from "express";
import { z } from "zod";
import { getProgress } from "../../keeper/store/progress";
import type { PoolState } from "../../keeper/store/registry-state";
import { HttpError } from "../errors";
import { address, parse, wholeNumber } from "../parameters";
import type { Reviewer } from "./access";
import type { KeeperView } from "./keeper-view";
import { html } from "./view/html";
import { abbreviate, tabs, url } from "./view/parts";

export type Visit = Awaited<ReturnType<typeof openVisit>>;

/** Of a deposit, an epoch or a review. */
export const serial = wholeNumber(0, Number.MAX_SAFE_INTEGER);

/** All that a page is made from. */
export async function openVisit(keeper: KeeperView, request: Request, reviewer?: Reviewer) {
  const { db } = keeper;
  const query: Record<string, unknown> = request.query;
  const params: Record<string, unknown> = request.params;
  const [chain, { registry, pools }] = [await keeper.chain(), await keeper.state()];
  const pool = findPool(pools, parse(z.object({ pool: address.optional() }), query).pool);
  const now = (await getProgress(db))?.timestamp ?? 0;
  return { db, keeper, chain, registry, pools, pool, now, query, params, reviewer };
}

/** The default pool, unless another is asked for. */
export function findPool(pools: readonly PoolState[], asked: string | undefined): PoolState {
  const pool = pools.find(({ address }) => asked === undefined || address === asked);
  if (!pool) throw new HttpError(404, "pool is not one of this deployment's");
  return pool;
}

/** Links to the same page for each pool, if there are several. */
export async function poolTabs(
  { keeper, pools, pool: current }: Visit,
  path: string,
  kept: Record<string, string | undefined> = {},
) {
  if (pools.length === 1) return false;
  const links = pools.map(async (pool) => {
    const label = html`${(await keeper.asset(pool.address))?.symbol} <code>${abbreviate(pool.address)}</code>`;
    return [label, url(path, { ...kept, pool: pool.address }), pool === current] as const;
  });
  return tabs("Pools", await Promise.all(links));
}
