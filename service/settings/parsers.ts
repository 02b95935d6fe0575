import { parseUnits } from "ethers";
import { z } from "zod";

export { addressSchema } from "../../sdk/common/address";
export { parseUnits, z };

// Each takes the text of a setting. No message repeats that text, which may be a secret in the wrong place.

export const text = z.string({ error: "is not set" });

export const httpUrl = text.refine(
  (value) => /^https?:\/\//i.test(value) && URL.canParse(value),
  "must be a URL that starts with http:// or https://",
);

export const databaseUrl = text.refine(
  (value) => (/^postgres(ql)?:\/\//i.test(value) ? true : !/^[a-z][a-z0-9+]+:/i.test(value) && !value.includes("://")),
  "must be a SQLite file's path, :memory:, or postgres://…",
);

export const listOf = <Item>(item: z.ZodType<Item, string>) =>
  text
    .transform((value) => value.split(/[,\n]/).map((part) => part.trim()))
    .transform((parts) => [...new Set(parts.filter(Boolean))])
    .pipe(z.array(item).min(1, "is empty"));

export function wholeNumber(min: number, max: number) {
  const message = `must be a whole number from ${min} to ${max}`;
  return text.regex(/^\d+$/, message).transform(Number).pipe(z.number().min(min, message).max(max, message));
}

const secondsMessage = "must be a number of seconds, above 0 and at most 86400";

export const secondsAsMs = text
  .regex(/^\d*\.?\d+$/, secondsMessage)
  .transform((value) => Math.ceil(Number(value) * 1000))
  .pipe(z.number().positive(secondsMessage).max(86_400_000, secondsMessage));

/** A decimal amount, given back in its smallest unit. */
export const amount = (decimals: number) =>
  text
    .regex(new RegExp(`^\\d{1,30}(\\.\\d{1,${decimals}})?$`), "must be a plain number such as 2 or 0.5")
    .transform((value) => parseUnits(value, decimals));

const SECP256K1_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

export const privateKey = text
  .regex(/^(0x)?[0-9a-f]{64}$/i, "must be a private key: 64 hex digits")
  .transform((value) => `0x${value.slice(-64)}`)
  .pipe(z.string().refine((key) => BigInt(key) > 0n && BigInt(key) < SECP256K1_ORDER, "is not a valid private key"));

export const trueOrFalse = text
  .regex(/^(true|false)$/i, "must be true or false")
  .transform((value) => value.toLowerCase() === "true");

export const apiKey = text.regex(/^[!-~]+$/, "must be an API key, with no space or unusual character in it");

const rateMessage = "must be a number of requests a second, from 0.01 to 1000";

export const requestRate = text
  .regex(/^\d*\.?\d+$/, rateMessage)
  .transform(Number)
  .pipe(z.number().min(0.01, rateMessage).max(1000, rateMessage));
