import { type Asset, formatTokens } from "../../../sdk/chain/asset";

/** Exact, with its thousands marked. If the asset is not known, it is in the smallest unit, and says so. */
export function groupedAmount(value: string | bigint, asset: Asset | undefined): string {
  const digits = formatTokens(BigInt(value), asset?.decimals ?? 0);
  return `${digits.replace(/^\d+/, (whole) => BigInt(whole).toLocaleString("en-US"))} ${asset?.symbol ?? "base units"}`;
}
