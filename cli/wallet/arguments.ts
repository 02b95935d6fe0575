import { parseUnits } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { RelayerClient } from "../../sdk/relayer/client";

const FAULTS: [RegExp, string][] = [
  [/,/, "is ambiguous, as a comma can mark thousands or decimals: write 1000 or 1.5"],
  [/^\d*\.?\d*e[+-]?\d+$/i, "has an exponent: write all of its digits"],
  [/^-/, "is negative"],
  [/^0\d/, "starts with a needless 0, so a point may be missing"],
  [/\d[\s_'’]\d|\..*\./, "groups its digits: write it with no separator but one decimal point"],
];

/**
 * Checks an amount as it was typed, so that a wrong one is refused before any password is asked for.
 * What it returns gives the amount in an asset's smallest unit. No message repeats it, as it may be a misplaced secret.
 */
export function typedAmount(text: string, what = "amount", { allowZero = false } = {}) {
  const refuse = (why: string) => new ListDaoError("INVALID_INPUT", `The ${what} ${why}`);
  const typed = text.trim();
  const fault = FAULTS.find(([pattern]) => pattern.test(typed));
  if (fault) throw refuse(fault[1]);
  if (!/^(\d{1,39}|\d{0,39}\.\d+)$/.test(typed)) throw refuse("must be a plain number such as 2 or 0.5, with no unit");
  if (!allowZero && !/[1-9]/.test(typed)) throw refuse("must be above 0");

  const [whole, fraction = ""] = typed.split(".");
  const digits = fraction.replace(/0+$/, "");
  return ({ symbol, decimals }: { symbol: string; decimals: number }): bigint => {
    if (digits.length > decimals) throw refuse(`has ${digits.length} decimals, and ${symbol} has only ${decimals}`);
    return parseUnits(`${whole || 0}.${digits || 0}`, decimals);
  };
}

/** Each `--relayer` gives one URL, or several between commas. */
export function typedRelayers(texts: string[]): string[] {
  const urls = texts.flatMap((text) => text.split(/\s*,\s*(?=https?:)/i)).map((url) => url.trim());
  for (const url of urls) new RelayerClient(url);
  return urls;
}

export function typedWait(text: string): number {
  if (/^\d{1,8}$/.test(text.trim())) return Number(text);
  throw new ListDaoError("INVALID_INPUT", "--max-wait is a whole number of seconds");
}

export function typedDepositId(text: string): number {
  if (/^\d{1,8}$/.test(text.trim())) return Number(text);
  throw new ListDaoError("INVALID_INPUT", "A deposit's id is a whole number, as `listdao wallet balance` shows it");
}
