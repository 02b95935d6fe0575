import { parseUnits, WeiPerEther, ZeroAddress } from "ethers";
import type { Logger } from "pino";
import { decimalsOf } from "../sdk/chain/asset";
import { poolAt } from "../sdk/chain/contracts";
import type { Rpc } from "../sdk/chain/rpc";
import type { Deployment } from "../sdk/common/deployment";
import { ListDaoError } from "../sdk/common/errors";

export interface ServedPool {
  address: string;
  isToken: boolean;
  isEnforced: boolean;
  /** What one ETH is worth, in the asset's smallest unit. */
  ethPrice: bigint;
}

/** What one ETH is worth, as a decimal number of whole tokens, by the token's checksummed address. */
export type TokenPrices = ReadonlyMap<string, string>;

/** The ETH pools of a deployment, and those whose token has a price. */
export async function servedPools(rpc: Rpc, deployment: Deployment, prices: TokenPrices, log: Logger) {
  const served: ServedPool[] = [];
  const unused = new Set(prices.keys());
  for (const { address } of deployment.pools) {
    const pool = poolAt(rpc, address);
    const [asset, isEnforced] = await Promise.all([pool.asset(), pool.isEnforced()]);
    const price = prices.get(asset);
    if (asset === ZeroAddress) {
      served.push({ address, isToken: false, isEnforced, ethPrice: WeiPerEther });
    } else if (price) {
      served.push({ address, isToken: true, isEnforced, ethPrice: await inSmallestUnit(rpc, asset, price) });
      unused.delete(asset);
    } else {
      log.warn(
        { pool: address, token: asset },
        "A pool is not served, as RELAYER_TOKEN_PRICES does not name its token",
      );
    }
  }
  const [stray] = unused;
  if (stray) throw invalid(`names ${stray}, which is no pool's token`);
  if (served.length === 0) throw invalid("names no token, and the deployment has no ETH pool");
  return served;
}

async function inSmallestUnit(rpc: Rpc, token: string, price: string): Promise<bigint> {
  const decimals = await decimalsOf(rpc, token);
  if ((price.split(".")[1] ?? "").length > decimals) throw invalid(`gives ${token} more than its ${decimals} decimals`);
  return parseUnits(price, decimals);
}

const invalid = (problem: string) => new ListDaoError("INVALID_SETTING", `RELAYER_TOKEN_PRICES ${problem}`);
