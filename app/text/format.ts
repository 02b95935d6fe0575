import { formatUnits } from "ethers";
import type { PoolInfo } from "listdao";

export type Unit = Pick<PoolInfo["asset"], "symbol" | "decimals">;

export const ETH: Unit = { symbol: "ETH", decimals: 18 };

const SHORT_DECIMALS = 6;
/** A comma marks thousands for some readers and decimals for others. */
const THOUSANDS = "\u202f";
const UNITS_OF_TIME = [
  ["day", 86_400],
  ["hour", 3_600],
  ["minute", 60],
  ["second", 1],
] as const;

export const count = (number: number, noun: string): string =>
  `${grouped(`${number}`)} ${noun}${number === 1 ? "" : "s"}`;

const grouped = (digits: string) => digits.replace(/\B(?=(\d{3})+$)/g, THOUSANDS);

/** As a field takes it. */
export const typedNumber = (amount: bigint, { decimals }: Unit): string =>
  formatUnits(amount, decimals).replace(/\.0$/, "");

export const exactNumber = (amount: bigint, unit: Unit): string => typedNumber(amount, unit).replace(/^\d+/, grouped);

export const exactAmount = (amount: bigint, unit: Unit): string => `${exactNumber(amount, unit)} ${unit.symbol}`;

/** Cut and never rounded, with an ellipsis where digits are left out. Dust keeps two digits that are not 0. */
export function shortNumber(amount: bigint, unit: Unit): string {
  const [whole = "", fraction = ""] = exactNumber(amount, unit).split(".");
  const kept = Math.max(SHORT_DECIMALS, whole === "0" ? fraction.search(/[1-9]/) + 2 : 0);
  return fraction.length > kept ? `${whole}.${fraction.slice(0, kept)}…` : exactNumber(amount, unit);
}

export const shortHex = (hex: string): string => `${hex.slice(0, 6)}…${hex.slice(-4)}`;

/** Its two largest units, such as `6 days 23 hours`. */
export function duration(seconds: number): string {
  const first = UNITS_OF_TIME.findIndex(([, length]) => seconds >= length);
  if (first < 0) return "0 seconds";
  let rest = seconds;
  const parts = UNITS_OF_TIME.slice(first, first + 2).flatMap(([name, length]) => {
    const number = Math.floor(rest / length);
    rest %= length;
    return number > 0 ? [count(number, name)] : [];
  });
  return parts.join(" ");
}

/** In UTC, like the history's range and its export. */
export const dateTime = (seconds: number): string =>
  `${new Date(seconds * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" })} UTC`;
