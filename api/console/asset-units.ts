import { Contract, formatUnits, ZeroAddress } from "ethers";
import { poolAt, readerAt } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";

export interface Units {
  symbol: string;
  decimals: number;
}

const TOKEN_ABI = ["function symbol() view returns (string)", "function decimals() view returns (uint8)"];

export async function readUnits(rpc: Rpc, pool: string): Promise<Units> {
  const asset = await poolAt(rpc, pool).asset();
  if (asset === ZeroAddress) return { symbol: "ETH", decimals: 18 };
  const token = new Contract(asset, TOKEN_ABI, readerAt(rpc));
  const [symbol, decimals] = await Promise.all(["symbol", "decimals"].map((name) => token.getFunction(name)()));
  return { symbol: String(symbol).slice(0, 12), decimals: Number(decimals) };
}

/** Exact. Without units, it is in the asset's smallest, and says so. */
export function formatAmount(value: string, units: Units | undefined): string {
  const [whole = "0", fraction = ""] = formatUnits(value, units?.decimals ?? 0).split(".");
  const digits = `${BigInt(whole).toLocaleString("en-US")}${/[1-9]/.test(fraction) ? `.${fraction}` : ""}`;
  return `${digits} ${units?.symbol ?? "base units"}`;
}
