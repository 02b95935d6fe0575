import { parseUnits, WeiPerEther, ZeroAddress } from "ethers";
import type { Logger } from "pino";
import { decimalsOf } from "../sdk/chain/asset";
import { poolAt } from "../sdk/chain/contracts";
import type { Rpc } from "../sdk/chain/rpc";
import type { Deployment } from "../sdk/common/deployment";
import { ListDaoError } from "../sdk/common/errors";
import { FeedError, type FeedSetting, openFeed, type PriceFeed } from "./pricing/price-feed";

export interface ServedPool {
  address: string;
  asset: string;
  isToken: boolean;
  isEnforced: boolean;
  /** What one ETH is worth, in the asset's smallest unit, or the feed that tells. */
  ethPrice: bigint | PriceFeed;
}

/** What one ETH is worth, as a decimal number of whole tokens, by the token's checksummed address. */
export type TokenPrices = ReadonlyMap<string, string>;

const PRICES = "RELAYER_TOKEN_PRICES";
const FEEDS = "RELAYER_TOKEN_FEEDS";

/** The ETH pools of a deployment, and those whose token has a price or a feed. */
export async function servedPools(
  rpc: Rpc,
  deployment: Deployment,
  prices: TokenPrices,
  log: Logger,
  feeds: ReadonlyMap<string, FeedSetting> = new Map(),
) {
  async function ethPriceIn(token: string) {
    const [price, feed] = [prices.get(token), feeds.get(token)];
    if (price && feed) throw invalid(FEEDS, `names ${token}, which ${PRICES} names too: keep one`);
    if (feed) return checkedFeed(rpc, token, feed, log);
    return price ? inSmallestUnit(rpc, token, price) : undefined;
  }

  const served: ServedPool[] = [];
  for (const { address } of deployment.pools) {
    const pool = poolAt(rpc, address);
    const [asset, isEnforced] = await Promise.all([pool.asset(), pool.isEnforced()]);
    const isToken = asset !== ZeroAddress;
    const ethPrice = isToken ? await ethPriceIn(asset) : WeiPerEther;
    if (ethPrice) served.push({ address, asset, isToken, isEnforced, ethPrice });
    else
      log.warn(
        { pool: address, token: asset },
        `A pool is not served, as ${PRICES} does not name its token, nor does ${FEEDS}`,
      );
  }
  for (const [setting, named] of [
    [PRICES, prices],
    [FEEDS, feeds],
  ] as const) {
    const stray = [...named.keys()].find((token) => !served.some(({ asset, isToken }) => isToken && asset === token));
    if (stray) throw invalid(setting, `names ${stray}, which is no pool's token`);
  }
  if (served.length === 0)
    throw invalid(PRICES, `names no token, nor does ${FEEDS}, and the deployment has no ETH pool`);
  return served;
}

async function checkedFeed(rpc: Rpc, token: string, setting: FeedSetting, log: Logger): Promise<PriceFeed> {
  const feed = await openFeed(rpc, setting, await decimalsOf(rpc, token)).catch((error: unknown) => {
    throw error instanceof FeedError ? invalid(FEEDS, `names a feed that cannot be used: ${error.message}`) : error;
  });
  log.info({ token, feed: feed.address, pair: feed.pair }, "A token's price follows a feed");
  return feed;
}

async function inSmallestUnit(rpc: Rpc, token: string, price: string): Promise<bigint> {
  const decimals = await decimalsOf(rpc, token);
  if ((price.split(".")[1] ?? "").length > decimals)
    throw invalid(PRICES, `gives ${token} more than its ${decimals} decimals`);
  return parseUnits(price, decimals);
}

const invalid = (setting: string, problem: string) => new ListDaoError("INVALID_SETTING", `${setting} ${problem}`);
