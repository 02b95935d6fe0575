import { AbiCoder, Contract, formatUnits, getBytes, Interface, toQuantity, ZeroAddress } from "ethers";
import { readerAt } from "./contracts";
import type { Rpc } from "./rpc";
import { isRevert } from "./rpc-error";

export interface Asset {
  /** The zero address for ETH. */
  address: string;
  symbol: string;
  decimals: number;
}

export const ETH: Asset = { address: ZeroAddress, symbol: "ETH", decimals: 18 };

export const tokenAbi = new Interface([
  "function symbol()",
  "function decimals() view returns (uint8)",
  "function balanceOf(address) view returns (uint256)",
  "function allowance(address, address)",
  "function approve(address, uint256)",
  "function transfer(address, uint256)",
]);

export const askToken = (rpc: Rpc, token: string, name: string, ...values: string[]): Promise<string> =>
  rpc.request("eth_call", [{ to: token, data: tokenAbi.encodeFunctionData(name, values) }, "latest"]);

/** Where amounts depend on it, a token that does not say is an error. */
export const decimalsOf = async (rpc: Rpc, token: string): Promise<number> =>
  Number(await new Contract(token, tokenAbi, readerAt(rpc)).getFunction("decimals")());

/** Of ETH if `asset` is the zero address, and else of that token. */
export async function balanceOf(rpc: Rpc, asset: string, holder: string, block?: number): Promise<bigint> {
  if (asset !== ZeroAddress)
    return new Contract(asset, tokenAbi, readerAt(rpc, block)).getFunction("balanceOf")(holder);
  return BigInt(
    await rpc.request<string>("eth_getBalance", [holder, block === undefined ? "latest" : toQuantity(block)]),
  );
}

/** ERC-20 makes both symbol and decimals optional. A token with no decimals is counted in its smallest unit. */
export async function readAsset(rpc: Rpc, address: string): Promise<Asset> {
  if (address === ZeroAddress) return { ...ETH };
  const optional = (name: string) =>
    askToken(rpc, address, name).catch((error: unknown) => (isRevert(error) ? "0x" : Promise.reject(error)));
  const [symbol, decimals] = [await optional("symbol"), Number(await optional("decimals"))];
  return { address, symbol: symbolIn(symbol) || "tokens", decimals: decimals <= 77 ? decimals : 0 };
}

/** Old tokens answer with a bytes32. A stranger chose the text, and it may be shown on a terminal. */
function symbolIn(reply: string): string {
  try {
    const bytes: string = reply.length === 66 ? reply : AbiCoder.defaultAbiCoder().decode(["bytes"], reply)[0];
    return new TextDecoder().decode(getBytes(bytes)).replace(/\p{C}/gu, "").trim().slice(0, 20);
  } catch {
    return "";
  }
}

export const formatTokens = (amount: bigint, decimals: number): string =>
  formatUnits(amount, decimals).replace(/\.0$/, "");

export const formatAmount = (amount: bigint, { decimals, symbol }: Asset): string =>
  `${formatTokens(amount, decimals)} ${symbol}`;
