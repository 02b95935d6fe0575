import { readAsset } from "../../../sdk/chain/asset";
import type { Rpc } from "../../../sdk/chain/rpc";
import { groupBy } from "../../../service/database/batches";
import { getMeta, setMeta } from "../../../service/database/meta";
import type { Db } from "../../../service/database/schema";
import { ETH, type TraceGraph, type TraceRules } from "../tracer/types";
import type { TraceNames } from "./wording";

/** Stores the symbols and decimals of the traced tokens, so that a trace can be shown with no node. */
export async function storeTokenNames(db: Db, rpc: Rpc, { dustFloors, wrappedEth }: TraceRules): Promise<void> {
  const tokens = { ...(await getMeta(db, "tracedTokens")) };
  for (const token of [...dustFloors.keys(), ...(wrappedEth ? [wrappedEth] : [])]) {
    if (token === ETH || tokens[token]) continue;
    // A name is no reason to stop the keeper. One that the node does not give is asked for at the next start.
    const asset = await readAsset(rpc, token).catch(() => undefined);
    if (asset && asset.decimals > 0) tokens[token] = { symbol: asset.symbol, decimals: asset.decimals };
  }
  await setMeta(db, "tracedTokens", tokens);
}

/** The names of a trace's tokens, and of the lists that its addresses are on now. */
export async function getTraceNames(db: Db, { nodes }: TraceGraph): Promise<TraceNames> {
  const addresses = nodes.map(({ address }) => address);
  const listings = await db
    .selectFrom("listings")
    .select(["address", "source"])
    .where("address", "in", addresses)
    .orderBy("source")
    .execute();
  const lists = [...groupBy(listings, ({ address }) => address)].map(
    ([address, rows]) => [address, rows.map(({ source }) => source)] as const,
  );
  return { tokens: await getMeta(db, "tracedTokens"), lists: Object.fromEntries(lists) };
}
