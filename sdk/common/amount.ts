import { parseUnits } from "ethers";
import { ListDaoError } from "./errors";

interface Unit {
  symbol: string;
  decimals: number;
}

const LONGEST_TEXT = 200;
const FAULTS: [RegExp, string][] = [
  [/,/, "is ambiguous, as a comma can mark thousands or decimals: write 1000 or 1.5"],
  [/^[-−]/, "is negative"],
  [/^0\d/, "starts with a needless 0, so a point may be missing"],
  [/\d[\s_'’]\d|\..*\./, "groups its digits: write it with no separator but one decimal point"],
];
/** A symbol may start with a digit, as 1INCH does, if a space sets it apart. */
const NUMBER_AND_SYMBOL = /^(\P{L}*?)(?:\s+(\d*\p{L}.{0,19})|(\p{L}.{0,19}))?$/u;

/**
 * Checks all that needs no asset, so that a wrong amount is refused before any password is asked for.
 * What it returns gives the amount in an asset's smallest unit. No message repeats it, as it may be a misplaced secret.
 */
export function typedAmount(text: string, what = "amount", { allowZero = false } = {}) {
  const refuse = (why: string) => new ListDaoError("INVALID_INPUT", `The ${what} ${why}`);
  const typed = `${text}`.replace(/\p{Cf}/gu, "").trim();
  const isReadable = typed.length <= LONGEST_TEXT && !/^0x/i.test(typed);
  const [, number = "", apart, joined] = (isReadable && NUMBER_AND_SYMBOL.exec(typed)) || [];
  if (/^e[+-]?\d/i.test(joined ?? "")) throw refuse("has an exponent: write all of its digits");
  const fault = FAULTS.find(([pattern]) => pattern.test(number));
  if (fault) throw refuse(fault[1]);
  if (!/^(\d{1,39}|\d{0,39}\.\d+)$/.test(number)) throw refuse("must be a plain number such as 2 or 0.5");
  if (!allowZero && !/[1-9]/.test(number)) throw refuse("must be above 0");

  const [whole, fraction = ""] = number.split(".");
  const digits = fraction.replace(/0+$/, "");
  return ({ symbol, decimals }: Unit): bigint => {
    if ((apart ?? joined ?? symbol).toLowerCase() !== symbol.toLowerCase()) {
      throw refuse(`must be in ${symbol}, and names another unit`);
    }
    if (digits.length > decimals) throw refuse(`has ${digits.length} decimals, and ${symbol} has only ${decimals}`);
    return parseUnits(`${whole || 0}.${digits || 0}`, decimals);
  };
}

/** An amount as a person types it, such as `0.5` or `1 ETH`, in the smallest unit of `asset`. It never guesses. */
export const parseAmount = (text: string, asset: Unit, options: { allowZero?: boolean } = {}): bigint =>
  typedAmount(text, "amount", options)(asset);
