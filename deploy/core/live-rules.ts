import { ListDaoError } from "../../sdk/errors";
import { developmentAccount } from "./chain";
import type { DeployConfig } from "./config";

export const MINIMUM_DELAY = 2 * 86_400;
const DEVELOPMENT_ACCOUNTS = 20;

export const refused = (reason: string) => new ListDaoError("INVALID_INPUT", `Refused on a live chain: ${reason}`);

/** What a configuration needs before it may hold real money. */
export function checkLiveConfig(config: DeployConfig, deployer: string): void {
  const { chainId, timelock, guardians, keepers, reviewers } = config;
  if (!chainId || !timelock || !guardians || !keepers) {
    throw incomplete({ chainId, timelock, guardians, keepers });
  }
  if (timelock.delay < MINIMUM_DELAY) throw refused("timelock.delay must be at least two days");

  const { proposers, executors } = timelock;
  checkLiveHolders({ proposers, executors, guardians, keepers, reviewers }, deployer);
}

export function incomplete(required: Record<string, unknown>): ListDaoError {
  const missing = Object.keys(required).filter((name) => !required[name]);
  return refused(`the configuration file must give ${missing.join(", ")}`);
}

export function checkLiveHolders(roles: Record<string, string[] | undefined>, deployer: string): void {
  checkLiveAccount("the deployer", deployer);
  for (const [name, holders] of Object.entries(roles)) {
    for (const holder of holders ?? []) {
      checkLiveAccount(name, holder);
      if (holder === deployer) throw refused(`${name}: ${holder} is the deployer, which must keep no role`);
    }
  }
}

export function checkLiveAccount(name: string, address: string): void {
  if (isPlaceholder(address)) throw refused(`${name}: ${address} is a placeholder`);
  for (let index = 0; index < DEVELOPMENT_ACCOUNTS; index++) {
    if (developmentAddressOf(index) !== address) continue;
    throw refused(`${name}: ${address} is a development account, whose key is public`);
  }
}

const developmentAddresses: string[] = [];

function developmentAddressOf(index: number): string {
  developmentAddresses[index] ??= developmentAccount(index).address;
  return developmentAddresses[index];
}

// No search for a vanity address reaches 24 digits of one short pattern, or a count this long.
const isPlaceholder = (address: string): boolean =>
  /(.)\1{23}|(..)\2{11}|(.{3,4})\3{6}|(.{5,10})\4{3}|123456789(0123456|abcdef)/i.test(address);
