import { normalizeName } from "../../sdk/chain/ens";
import { ListDaoError } from "../../sdk/common/errors";
import type { PoolWallet } from "../../sdk/node";
import { isName, parseAddress } from "../../sdk/wallet/session/input";
import { hasTerminal, requireConsent, type Terminal } from "./prompt";

export interface Addressing {
  to: string;
  resolveName?: true;
}

/**
 * Checks `--to`, and for an ENS name gets consent, which `--yes` does not give. What it returns gives the address,
 * and shows it if it came from a name.
 */
export async function typedRecipient({ to, resolveName }: Addressing, terminal?: Terminal) {
  if (!isName(to)) {
    const address = parseAddress("recipient", to);
    return async () => address;
  }
  const name = normalizeName(to);
  const cost = `Resolving ${name} tells the node whom you are about to pay`;
  if (resolveName) console.error(`warning: ${cost}`);
  else if (hasTerminal(terminal)) await requireConsent(`${cost}. Resolve it?`, terminal);
  else throw new ListDaoError("INVALID_INPUT", `${cost}: give the address, or add --resolve-name to agree`);
  return async (wallet: PoolWallet) => {
    const address = await wallet.resolveName(name);
    console.error(`${name} is ${address}, says the node.`);
    return address;
  };
}
