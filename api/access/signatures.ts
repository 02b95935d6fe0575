import { Interface, recoverAddress, toQuantity } from "ethers";
import type { Follower } from "../../sdk/chain/follower";
import { isRevert, isRpcFailure } from "../../sdk/chain/rpc-error";

const erc1271 = new Interface(["function isValidSignature(bytes32 hash, bytes signature) view returns (bytes4)"]);
const ERC1271_ACCEPTED = `0x1626ba7e${"0".repeat(56)}`;
/** Caps the gas of an untrusted contract's signature check. It is enough for a multisig of passkeys. */
const MOST_GAS = 2_000_000;
const FAILED_IN_THE_CONTRACT = /out of gas|invalid (opcode|jump)|stack (underflow|overflow)/i;

export function isSignedByKey(address: string, hash: string, signature: string): boolean {
  try {
    return recoverAddress(hash, signature).toLowerCase() === address.toLowerCase();
  } catch {
    return false;
  }
}

/** ERC-1271. It is asked at a fresh head, no lower than `atLeast`, so that a former owner's signature fails. */
export function isAcceptedByContract(
  follower: Follower,
  { address, hash, signature }: { address: string; hash: string; signature: string },
  atLeast = 0,
): Promise<boolean> {
  const data = erc1271.encodeFunctionData("isValidSignature", [hash, signature]);
  const call = { to: address, data, gas: toQuantity(MOST_GAS) };
  return follower.atHead(
    async ({ number }) => {
      try {
        return (await follower.rpc.request<string>("eth_call", [call, toQuantity(number)])) === ERC1271_ACCEPTED;
      } catch (error) {
        if (isRpcFailure(error, "refused") && FAILED_IN_THE_CONTRACT.test(error.message)) return false;
        if (isRevert(error)) return false;
        throw error;
      }
    },
    { atLeast },
  );
}
