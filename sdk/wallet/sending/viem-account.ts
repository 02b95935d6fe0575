import type { TransactionRequest } from "ethers";
import type { AppealTypedData } from "../../appeals/wire";
import type { ViemClient } from "../../chain/viem";
import { ListDaoError } from "../../common/errors";

/** What the wallet needs of an account that signs and does not send. */
export interface SigningAccount {
  address: string;
  signTransaction(transaction: TransactionRequest): Promise<string>;
  signTypedData(typedData: AppealTypedData): Promise<string>;
}

interface ViemLocalAccount extends Omit<SigningAccount, "signTransaction"> {
  signTransaction(transaction: object): Promise<string>;
}

/** The client's account if that signs by itself, as a private key does. A JSON-RPC account signs in its provider. */
export function localAccountOf({ account }: ViemClient): SigningAccount | undefined {
  if (!account || account.type === "json-rpc") return undefined;
  if (account.type !== "local") {
    const message = `A viem account of type "${account.type}" cannot be the signer: give its EIP-1193 provider`;
    throw new ListDaoError("INVALID_INPUT", message);
  }
  const local = account as unknown as ViemLocalAccount;
  return {
    address: local.address,
    signTypedData: async (typedData) => local.signTypedData(typedData),
    signTransaction: async ({ type, gasLimit, ...fields }) =>
      local.signTransaction({ ...fields, type: type === 0 ? "legacy" : "eip1559", gas: gasLimit }),
  };
}
