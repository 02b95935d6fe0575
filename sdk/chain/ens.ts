import { dnsEncode, ensNormalize, Interface, id, namehash, toQuantity, ZeroAddress } from "ethers";
import { ListDaoError } from "../common/errors";
import type { Rpc } from "./rpc";
import { isRevert } from "./rpc-error";

// Each has the same address on every chain that has it.
export const ENS_REGISTRY = "0x00000000000C2E074eC69A0dFb2997BA6C7d2e1e";
export const UNIVERSAL_RESOLVER = "0xeEeEEEeE14D718C2B47D9923Deab1335E144EeEe";

const ensAbi = new Interface([
  "function findResolver(bytes name) view returns (address resolver, bytes32 node, uint256 offset)",
  "function resolver(bytes32 node) view returns (address)",
  "function supportsInterface(bytes4) view returns (bool)",
  "function resolve(bytes name, bytes call) view returns (bytes)",
  "function addr(bytes32 node) view returns (address)",
]);
const WILDCARD_INTERFACE = "0x9061b923";
const OFFCHAIN_LOOKUP = id("OffchainLookup(address,string[],bytes,bytes4,bytes)").slice(0, 10);
const LONGEST_NAME = 255;

const refusal = (message: string) => new ListDaoError("NAME_NOT_RESOLVED", message);

/** By ENSIP-15, which refuses letters that pose as others. The message does not repeat what may be a misplaced secret. */
export function normalizeName(typed: string): string {
  try {
    const name = typed.trim();
    if (name.includes(".") && name.length <= LONGEST_NAME) {
      dnsEncode(name, LONGEST_NAME);
      return ensNormalize(name);
    }
  } catch {
    // It is refused below.
  }
  throw new ListDaoError("INVALID_INPUT", "That is not a valid ENS name, such as alice.eth: check its spelling");
}

/** The address of a normalized name at a block. It asks only the node, and follows no lookup to another host. */
export async function resolveName(rpc: Rpc, name: string, block: number): Promise<string> {
  const at = toQuantity(block);
  const hasCode = async (address: string) => (await rpc.request("eth_getCode", [address, at])) !== "0x";
  /** Gives nothing if the contract has no such answer. */
  async function ask(to: string, method: string, ...values: string[]) {
    try {
      const data = ensAbi.encodeFunctionData(method, values);
      return decode(method, await rpc.request<string>("eth_call", [{ to, data }, at]));
    } catch (error) {
      if (!isRevert(error)) throw error;
      if (!error.details.data?.startsWith(OFFCHAIN_LOOKUP)) return [];
      throw refusal(`${name} is kept off the chain, and asking for it would tell another host: use its address`);
    }
  }

  async function findResolver(): Promise<{ resolver?: string; isInherited?: boolean }> {
    if (await hasCode(UNIVERSAL_RESOLVER)) {
      const [resolver, , offset] = await ask(UNIVERSAL_RESOLVER, "findResolver", dnsEncode(name, LONGEST_NAME));
      return { resolver, isInherited: offset !== 0n };
    }
    if (!(await hasCode(ENS_REGISTRY))) throw refusal("This chain has no ENS: use the recipient's address");
    for (const labels = name.split("."); labels.length > 0; labels.shift()) {
      const owner = labels.join(".");
      const [resolver] = await ask(ENS_REGISTRY, "resolver", namehash(owner));
      if (resolver !== ZeroAddress) return { resolver, isInherited: owner !== name };
    }
    return {};
  }

  async function askResolver(): Promise<string | undefined> {
    const { resolver, isInherited } = await findResolver();
    if (!resolver || resolver === ZeroAddress) return undefined;
    const [takesWildcards] = await ask(resolver, "supportsInterface", WILDCARD_INTERFACE);
    // By ENSIP-10, a parent's resolver speaks for a name only if it says that it does.
    if (!takesWildcards) return isInherited ? undefined : (await ask(resolver, "addr", namehash(name)))[0];
    const call = ensAbi.encodeFunctionData("addr", [namehash(name)]);
    const [answer = "0x"] = await ask(resolver, "resolve", dnsEncode(name, LONGEST_NAME), call);
    return decode("addr", answer)[0];
  }

  const address = await askResolver();
  if (address && address !== ZeroAddress) return address;
  throw refusal(`${name} has no address in ENS: check its spelling`);
}

function decode(method: string, reply: string) {
  try {
    return [...ensAbi.decodeFunctionResult(method, reply)];
  } catch {
    return [];
  }
}
