import { type Provider, ZeroAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { WEEK } from "../../sdk/common/time";
import { DeployedContract, rethrowOutage } from "../core/contract";
import { faultsOfHolders, MINIMUM_DELAY, missingFields, refused } from "../core/live-rules";
import { holdsRealMoney, type Target } from "../core/testnet";
import { MAX_WITHDRAWAL_DELAY, type RewardsConfig } from "./config";

/** A staker who sees an upgrade scheduled has as long to react as a depositor does, and then waits out any delay. */
export const MINIMUM_REWARDS_DELAY = MAX_WITHDRAWAL_DELAY + MINIMUM_DELAY;

const FIRST_TUESDAY = 5 * 86_400;
const MAX_BACKDATING = 4 * WEEK;
const ERC721_INTERFACE = "0x80ac58cd";

/** The last Tuesday 00:00 UTC that is not after `time`. */
export const tuesdayOf = (time: number): number => time - ((time - FIRST_TUESDAY) % WEEK);

/** All that makes a configuration unfit for its chain. */
export function* faultsOfRewardsConfig(
  config: RewardsConfig,
  target: Target,
  deployer?: string,
): Iterable<ListDaoError> {
  const { chainId, token, timelock, keepers, distributors, oracles, genesis } = config;
  if (holdsRealMoney(target)) {
    yield* missingFields({ chainId, token, timelock, keepers, distributors });
    if (timelock && timelock.delay < MINIMUM_REWARDS_DELAY) {
      yield refused("timelock.delay must be at least nine days, so that stakers can leave before an upgrade");
    }
    if (genesis !== undefined && genesis !== tuesdayOf(genesis)) {
      yield refused("genesis must be a Tuesday at 00:00 UTC, as reward periods begin then");
    }
  }
  const { proposers, executors } = timelock ?? {};
  yield* faultsOfHolders({ proposers, executors, keepers, distributors, oracles }, target, deployer);
}

/** The budget of every past week is released at once, so a wrong year would lift the limit. */
export function checkLiveGenesis(genesis: number, now: number): void {
  if (genesis < now - MAX_BACKDATING) throw refused("genesis is more than four weeks ago");
}

/** Any other contract would have every entry of a batch skipped. */
export async function checkNftRegistry(provider: Provider, registry: string): Promise<void> {
  if (registry === ZeroAddress) return;
  const contract = new DeployedContract(provider, registry, ["function supportsInterface(bytes4) view returns (bool)"]);
  if (await contract.read<boolean>("supportsInterface", ERC721_INTERFACE).catch(rethrowOutage)) return;
  throw new ListDaoError("INVALID_INPUT", `The NFT registry ${registry} is not an ERC-721 contract on this chain`);
}
