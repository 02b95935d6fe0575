import { addressSchema } from "../../common/address";
import { ListDaoError } from "../../common/errors";

export function parseAddress(what: string, address: unknown): string {
  const result = addressSchema.safeParse(typeof address === "string" ? address : "");
  if (result.success) return result.data;
  throw new ListDaoError("INVALID_INPUT", `The ${what} ${result.error.issues[0]?.message}`);
}

export function requireAmount(what: string, amount: unknown, least = 1n): void {
  if (typeof amount === "bigint" && amount >= least) return;
  throw new ListDaoError("INVALID_INPUT", `The ${what} must be a bigint of at least ${least}, in the smallest unit`);
}

/** Whether it is meant as an ENS name, rightly spelled or not. */
export const isName = (recipient: unknown): boolean => typeof recipient === "string" && recipient.includes(".");
