import { parse as parseQueryString } from "node:querystring";
import { z } from "zod";
import { toHex32 } from "../../sdk/protocol/field";
import { HttpError } from "./errors";

/** `a[]=1`, `a[0]=1` and `a=1` are the same. A bad escape stays as it is, for its parameter's schema to refuse. */
export const parseQuery = (query: string | null) =>
  parseQueryString((query ?? "").replace(/(\[|%5B)\d*(\]|%5D)=/gi, "="), "&", "=", { maxKeys: 0 });

const complaintAbout = (input: unknown) =>
  input === undefined ? "is required" : Array.isArray(input) ? "must be given once" : "must be a string";

export const text = z.string({ error: (issue) => complaintAbout(issue.input) }).trim();

export const address = text.regex(/^0[xX][0-9a-fA-F]{40}$/, "must be 0x and 40 hex digits").toLowerCase();

/** A root or commitment in hex or decimal, given back as the store has it. */
export const hash = text
  .regex(/^(0[xX][0-9a-fA-F]{1,128}|\d{1,78})$/, "must be a number of up to 256 bits, in hex with 0x or in decimal")
  .transform((digits) => toHex32(BigInt(digits)))
  .refine((hex) => hex.length === 66, "must fit 256 bits");

export function wholeNumber(min: number, max: number) {
  const message = `must be a whole number from ${min} to ${max}`;
  const digitsAsNumber = (value: unknown) => (typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value);
  return z.preprocess(digitsAsNumber, z.int(message).min(min, message).max(max, message));
}

const FLAGS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }));

const flag = z.preprocess(
  (value) => (typeof value === "string" ? FLAGS.get(value.toLowerCase()) : value),
  z.boolean("must be true or false"),
);

/** One item or many. Too many are refused before any is read. */
export const repeated = <Item extends z.ZodType>(item: Item, max: number) =>
  z
    .preprocess((value, context) => {
      const items = Array.isArray(value) ? value : [value];
      if (items.length > max) context.addIssue(`takes at most ${max} items`);
      return items;
    }, z.array(item).max(max))
    .optional();

/** What every route takes. */
export const poolParameters = z.object({
  pool: address.optional().describe("The pool's address. By default, the deployment's first."),
  metadata: flag.optional().describe("Wraps the reply as `{data, metadata}`."),
});

const epochNumber = wholeNumber(1, Number.MAX_SAFE_INTEGER);

/** What a route takes that can answer for the past. */
export const listParameters = poolParameters.extend({
  merkle_root: hash.optional().describe("Answers for the first epoch that had this root, in hex or decimal."),
  epoch: epochNumber.optional().describe("Answers for this epoch. With `merkle_root`, it must have had that root."),
});

export function parse<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const name = issue?.path.map((key) => (typeof key === "number" ? `[${key}]` : String(key))).join("");
  throw new HttpError(400, `${name} ${issue?.message}`.trim());
}

const looseName = (name: string) => name.toLowerCase().replace(/[^a-z]/g, "");

/** Unknown parameters are ignored, unless ignoring one would silently answer a different question. */
export function refuseNearMisses(known: object, given: object): void {
  for (const name in given) {
    if (name in known) continue;
    const meant = [...Object.keys(known), "merkle_root", "epoch"].find((one) => looseName(one) === looseName(name));
    if (meant === undefined) continue;
    throw new HttpError(400, meant in known ? `${meant} must be spelled just so` : `${meant} is not for this route`);
  }
}
