import { formatUnits } from "ethers";
import { addressSchema } from "../address";
import { ListDaoError } from "../errors";
import type { Asset } from "../sync/asset";

export function parseAddress(what: string, address: unknown): string {
  const result = addressSchema.safeParse(typeof address === "string" ? address : "");
  if (result.success) return result.data;
  throw new ListDaoError("INVALID_INPUT", `The ${what} ${result.error.issues[0]?.message}`);
}

export function requireAmount(what: string, amount: unknown, least = 1n): void {
  if (typeof amount === "bigint" && amount >= least) return;
  throw new ListDaoError("INVALID_INPUT", `The ${what} must be a bigint of at least ${least}, in the smallest unit`);
}

export const formatAmount = (amount: bigint, { decimals, symbol }: Asset): string =>
  `${formatUnits(amount, decimals).replace(/\.0$/, "")} ${symbol}`;
