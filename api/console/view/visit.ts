import type { Request } from "express";
import { z } from "zod";
import { getProgress } from "../../../keeper";
import { address, parse, wholeNumber } from "../../http/parameters";
import type { Reviewer } from "../access/access";
import type { KeeperView } from "../queries/keeper-view";
import { findPool } from "../queries/keeper-view";
import { html } from "./html";
import { abbreviate, tabs, url } from "./parts";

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
