import { z } from "zod";
import { toHex32 } from "../sdk/protocol/field";
import { HttpError } from "./errors";

const once = z.string({ error: (issue) => (issue.input === undefined ? "is required" : "must be given once") }).trim();

export const address = once.regex(/^0x[0-9a-f]{40}$/i, "must be 0x and 40 hex digits").toLowerCase();

/** A root or commitment in hex or decimal, given back as the store has it. */
export const hash = once
  .regex(/^(0x0*[0-9a-f]{1,64}|\d{1,78})$/i, "must be a number of up to 256 bits, in hex with 0x or in decimal")
  .transform((text) => toHex32(BigInt(text)))
  .refine((hex) => hex.length === 66, "must fit 256 bits");

export const repeated = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => (value === undefined ? [] : [value].flat()), z.array(item));

export function parse<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const name = issue?.path.map((key) => (typeof key === "number" ? `[${key}]` : String(key))).join("");
  throw new HttpError(400, `${name} ${issue?.message}`.trim());
}
