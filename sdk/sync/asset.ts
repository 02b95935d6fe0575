import { AbiCoder, getBytes, Interface, ZeroAddress } from "ethers";
import type { Rpc } from "../chain/rpc";
import { isRevert } from "../chain/rpc-error";

export interface Asset {
  /** The zero address for ETH. */
  address: string;
  symbol: string;
  decimals: number;
}

export const tokenAbi = new Interface([
  "function symbol()",
  "function decimals()",
  "function balanceOf(address)",
  "function allowance(address, address)",
  "function approve(address, uint256)",
]);

export const askToken = (rpc: Rpc, token: string, name: string, ...values: string[]): Promise<string> =>
  rpc.request("eth_call", [{ to: token, data: tokenAbi.encodeFunctionData(name, values) }, "latest"]);

/** ERC-20 makes both symbol and decimals optional. A token with no decimals is counted in its smallest unit. */
export async function readAsset(rpc: Rpc, address: string): Promise<Asset> {
  if (address === ZeroAddress) return { address, symbol: "ETH", decimals: 18 };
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
