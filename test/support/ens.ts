// ENS as a node shows it: interceptors for `startProxy` that answer for its contracts.
import { dnsEncode, getBytes, Interface, namehash, toUtf8String, ZeroAddress } from "ethers";
import { ENS_REGISTRY, UNIVERSAL_RESOLVER } from "../../sdk/chain/ens";
import { addressOf } from "./contract-deployment";

const abi = new Interface([
  "function findResolver(bytes) view returns (address, bytes32, uint256)",
  "function resolver(bytes32) view returns (address)",
  "function supportsInterface(bytes4) view returns (bool)",
  "function resolve(bytes, bytes) view returns (bytes)",
  "function addr(bytes32) view returns (address)",
  "error OffchainLookup(address, string[], bytes, bytes4, bytes)",
]);

const reverted = (data = "0x") => ({ error: { code: 3, message: "execution reverted", data } });

/** Each name has a resolver with its `address`. An `isWildcard` one also speaks for the names below, or points to a `gateway`. */
export function standInEns(names, { hasUniversalResolver = false } = {}) {
  const resolverOf = (name) => (names[name] ? addressOf(`resolver of ${name}`) : ZeroAddress);
  const entry = hasUniversalResolver ? UNIVERSAL_RESOLVER : ENS_REGISTRY;

  function findResolver(encoded) {
    const bytes = getBytes(encoded);
    const starts = [];
    for (let at = 0; bytes[at]; at += bytes[at] + 1) starts.push(at);
    const labels = starts.map((at) => toUtf8String(bytes.subarray(at + 1, at + 1 + bytes[at])));
    const level = labels.findIndex((_, i) => names[labels.slice(i).join(".")]);
    return [resolverOf(labels.slice(level).join(".")), namehash(labels.join(".")), starts[level] ?? 0];
  }

  return ({ method, params }) => {
    if (method === "eth_getCode" && params[0] === entry) return { result: "0x60" };
    const owner = Object.keys(names).find((name) => resolverOf(name) === params?.[0]?.to);
    if (method !== "eth_call" || !(owner || params[0].to === entry)) return undefined;
    const { name, args } = abi.parseTransaction(params[0]);
    const answer = (...values) => ({ result: abi.encodeFunctionResult(name, values) });
    if (name === "findResolver") return answer(...findResolver(args[0]));
    if (name === "resolver") return answer(resolverOf(Object.keys(names).find((each) => namehash(each) === args[0])));

    const { address = ZeroAddress, isWildcard, gateway } = names[owner];
    if (name === "addr") return answer(address);
    // The oldest resolvers have no other function.
    if (!isWildcard) return reverted();
    if (name === "supportsInterface") return answer(args[0] === "0x9061b923");
    if (gateway) return reverted(abi.encodeErrorResult("OffchainLookup", [entry, [gateway], "0x", "0x00000000", "0x"]));
    return args[0].endsWith(dnsEncode(owner).slice(2))
      ? answer(abi.encodeFunctionResult("addr", [address]))
      : reverted();
  };
}
