import { Contract, isError } from "ethers";
import { readerAt } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRevert } from "../../sdk/chain/rpc-error";
import { oneLine } from "../../sdk/common/text";
import { formatDuration } from "../../sdk/common/time";
import { divideUp } from "../../sdk/relayer/quote";

export interface FeedSetting {
  address: string;
  /** Seconds after which an answer is stale. */
  maxAge: number;
}

/** A Chainlink feed between ETH and a pool's token. */
export interface PriceFeed extends FeedSetting {
  /** As the feed names it, such as `ETH / USD` or `DAI / ETH`. */
  pair: string;
  /** Whether its answer is the price of ETH in the token, and not the reverse. */
  isPriceOfEth: boolean;
  tokenDecimals: number;
}

/** A feed gives no price. The message says why. */
export class FeedError extends Error {}

const ABI = [
  "function description() view returns (string)",
  "function decimals() view returns (uint8)",
  "function latestRoundData() view returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)",
];

type Round = Record<"roundId" | "answer" | "updatedAt" | "answeredInRound", bigint>;

async function ask<Answer>(rpc: Rpc, feed: string, view: string, block?: number): Promise<Answer> {
  try {
    return await new Contract(feed, ABI, readerAt(rpc, block)).getFunction(view)();
  } catch (error) {
    if (isRevert(error) || isError(error, "BAD_DATA")) throw new FeedError(`${feed} does not answer ${view}()`);
    throw error;
  }
}

/** The feed's own name says which way it runs, so no setting can get that wrong. */
export async function openFeed(rpc: Rpc, setting: FeedSetting, tokenDecimals: number): Promise<PriceFeed> {
  const pair = oneLine(await ask<string>(rpc, setting.address, "description"));
  const sides = pair.split("/").map((side) => /^W?ETH$/i.test(side.trim()));
  const [isPriceOfEth = false, isPriceInEth] = sides;
  if (sides.length !== 2 || isPriceOfEth === isPriceInEth) {
    throw new FeedError(`${setting.address} is for "${pair}", and not for a pair such as "ETH / USD" or "DAI / ETH"`);
  }
  return { ...setting, pair, isPriceOfEth, tokenDecimals };
}

/** What one ETH is worth, in the token's smallest unit. `now` is in chain time. */
export async function readEthPrice(rpc: Rpc, feed: PriceFeed, block: number, now: bigint): Promise<bigint> {
  const { address, maxAge } = feed;
  const [{ roundId, answer, updatedAt, answeredInRound }, decimals] = await Promise.all([
    ask<Round>(rpc, address, "latestRoundData", block),
    ask<bigint>(rpc, address, "decimals", block),
  ]);
  if (updatedAt === 0n || answeredInRound < roundId) throw new FeedError(`${address} has not completed its round`);
  if (answer <= 0n) throw new FeedError(`${address} gives a price of ${answer}`);
  if (updatedAt > now) throw new FeedError(`${address} gives a price that is dated in the future`);
  if (now - updatedAt > maxAge)
    throw new FeedError(`${address} is stale: its price is over ${formatDuration(maxAge)} old`);
  const [token, one] = [10n ** BigInt(feed.tokenDecimals), 10n ** decimals];
  return feed.isPriceOfEth ? divideUp(answer * token, one) : divideUp(one * token, answer);
}
