import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { isDevelopmentAccount } from "./chain";
import type { DeployConfig } from "./config";
import { holdsRealMoney, type Target } from "./testnet";

export const MINIMUM_DELAY = 2 * 86_400;

export const refused = (reason: string) => new ListDaoError("INVALID_INPUT", `Refused on a live chain: ${reason}`);

/** All that makes a configuration unfit for its chain. */
export function* faultsOfConfig(config: DeployConfig, target: Target, deployer?: string): Iterable<ListDaoError> {
  const { chainId, timelock, guardians, keepers, reviewers } = config;
  if (holdsRealMoney(target)) {
    yield* missingFields({ chainId, timelock, guardians, keepers });
    if (timelock && timelock.delay < MINIMUM_DELAY) yield refused("timelock.delay must be at least two days");
  }
  const { proposers, executors } = timelock ?? {};
  yield* faultsOfHolders({ proposers, executors, guardians, keepers, reviewers }, target, deployer);
}

export function* missingFields(required: Record<string, unknown>): Iterable<ListDaoError> {
  const missing = Object.keys(required).filter((name) => !required[name]);
  if (missing.length > 0) yield refused(`the configuration file must give ${missing.join(", ")}`);
}

export function* faultsOfHolders(
  roles: Record<string, string[] | undefined>,
  target: Target,
  deployer?: string,
): Iterable<ListDaoError> {
  if (deployer) yield* faultsOfAccount("the deployer", deployer, target);
  for (const [name, holders = []] of Object.entries(roles)) {
    for (const holder of holders) {
      yield* faultsOfAccount(name, holder, target);
      if (holder === deployer && holdsRealMoney(target)) {
        yield refused(`${name}: ${holder} is the deployer, which must keep no role`);
      }
    }
  }
}

export function* faultsOfAccount(name: string, address: string, target: Target): Iterable<ListDaoError> {
  if (!isLocalChain(target.chainId) && isPlaceholder(address)) yield refused(`${name}: ${address} is a placeholder`);
  if (holdsRealMoney(target) && isDevelopmentAccount(address)) {
    yield refused(`${name}: ${address} is a development account, whose key is public`);
  }
}

// No search for a vanity address reaches 24 digits of one short pattern, or a count this long.
const isPlaceholder = (address: string): boolean =>
  /(.)\1{23}|(..)\2{11}|(.{3,4})\3{6}|(.{5,10})\4{3}|123456789(0123456|abcdef)/i.test(address);
