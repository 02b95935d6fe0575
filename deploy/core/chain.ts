import { HDNodeWallet, type Provider } from "ethers";

const DEVELOPMENT_PHRASE = "test test test test test test test test test test test junk";
const DEVELOPMENT_ACCOUNTS = 20;

export const chainIdOf = async (provider: Provider): Promise<number> => Number((await provider.getNetwork()).chainId);

export const hasCode = async (provider: Provider, address: string): Promise<boolean> =>
  (await provider.getCode(address)) !== "0x";

let developmentRoot: HDNodeWallet | undefined;

/** An account that Hardhat and Anvil fund. Its key is public. */
export function developmentAccount(index: number): HDNodeWallet {
  developmentRoot ??= HDNodeWallet.fromPhrase(DEVELOPMENT_PHRASE, undefined, "m/44'/60'/0'/0");
  return developmentRoot.deriveChild(index);
}

let developmentAddresses: string[] | undefined;

export function isDevelopmentAccount(address: string): boolean {
  developmentAddresses ??= Array.from({ length: DEVELOPMENT_ACCOUNTS }, (_, i) => developmentAccount(i).address);
  return developmentAddresses.includes(address);
}
