import { isLocalChain, TEST_NETWORKS } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { isDevelopmentAccount } from "./chain";

/** A deployment, or the configuration of one, with its chain. */
export interface Target {
  chainId: number;
  testnet?: boolean;
}

export const isTestNetwork = (chainId: number): boolean => chainId in TEST_NETWORKS;

/** `testnet` counts only on a known test network, so no flag or edited file lifts the rules elsewhere. */
export const holdsRealMoney = ({ chainId, testnet }: Target): boolean =>
  !isLocalChain(chainId) && !(testnet && isTestNetwork(chainId));

export function checkTestNetwork(chainId: number): void {
  if (isLocalChain(chainId) || isTestNetwork(chainId)) return;
  const networks = Object.entries(TEST_NETWORKS).map(([id, name]) => `${name} (${id})`);
  const message = `--testnet is refused on chain ${chainId}: it is only for ${networks.join(", ")} and local chains`;
  throw new ListDaoError("INVALID_INPUT", message);
}

export function warnOfPublicKey({ chainId, testnet }: Target, deployer: string, log: (line: string) => void): void {
  if (!testnet || !isTestNetwork(chainId) || !isDevelopmentAccount(deployer)) return;
  log(`Warning: ${deployer} is a development account. Its key is public, so anyone can use its roles and its ETH`);
}
