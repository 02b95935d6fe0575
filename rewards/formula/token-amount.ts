import { parseUnits } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";

/** No budget is this many tokens, and a thousandth of a token in wei is. */
const LOOKS_LIKE_WEI = /^[1-9]\d{15,}$/;

/** Reads tokens, as `1300000.5`, or their smallest unit, as `15 wei`. `name` is for the error. */
export function parseTokens(given: string, decimals: number, name: string): bigint {
  const refuse = (problem: string) => new ListDaoError("INVALID_INPUT", `${name} ${problem}`);
  const text = given.trim();
  const wei = /^(\d{1,70}) ?wei$/i.exec(text)?.[1];
  if (wei) return BigInt(wei);
  if (text.includes(",")) throw refuse("has a comma, which could mark thousands or decimals: write it as 1300000.5");
  if (LOOKS_LIKE_WEI.test(text)) throw refuse('is in tokens but looks like wei: if it is, write " wei" after it');
  const number = /^\d{1,15}(?:\.(\d+))?$/.exec(text);
  if (!number) throw refuse("must be a plain number of tokens, such as 1300000 or 0.5");
  if ((number[1] ?? "").length > decimals) throw refuse(`has more than the token's ${decimals} decimals`);
  return parseUnits(text, decimals);
}
