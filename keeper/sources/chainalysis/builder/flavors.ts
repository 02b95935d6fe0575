import { ListDaoError } from "../../../../sdk/common/errors";

/** What a query can hold as a value. A list is for `in`. */
export type Literal = string | number | bigint | boolean | Date | null | readonly Literal[];

/** What differs between the SQL of the two services. */
export interface Flavor {
  identifierQuote: string;
  hasBetweenSymmetric: boolean;
  mostDigits: number;
  /** It leaves no brace as it is: the service would take `{{` for a template, even between quotes. */
  quote(text: string): string;
}

const unicodeEscape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

export const POSTGRES: Flavor = {
  identifierQuote: '"',
  hasBetweenSymmetric: true,
  mostDigits: Number.POSITIVE_INFINITY,
  quote(text) {
    if (text.includes("\0")) throw invalid("PostgreSQL's text cannot hold a NUL character");
    const escaped = text.replace(/[\\{}\p{Cc}]/gu, unicodeEscape);
    // An E string means the same whatever the server's standard_conforming_strings.
    return `${escaped === text ? "" : "E"}'${escaped.replaceAll("'", "''")}'`;
  },
};

export const SPARK: Flavor = {
  identifierQuote: "`",
  hasBetweenSymmetric: false,
  mostDigits: 38,
  // Spark reads '' as two strings, and other engines end a string at \'. No engine ends one at \u0027.
  quote: (text) => `'${text.replace(/['\\{}\p{Cc}]/gu, unicodeEscape)}'`,
};

export function writeLiteral(value: unknown, flavor: Flavor): string {
  if (value === null || typeof value === "boolean") return String(value);
  if (typeof value === "number" || typeof value === "bigint") return writeNumber(value, flavor);
  if (Array.isArray(value)) return `(${Array.from(value, (item) => writeLiteral(item, flavor)).join(", ")})`;
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw invalid("A query cannot hold an invalid date");
    return flavor.quote(value.toISOString());
  }
  if (typeof value !== "string") throw invalid(`A query cannot hold a value of type ${typeof value}`);
  if (/\p{Surrogate}/u.test(value)) throw invalid("A query cannot hold text with half of a surrogate pair");
  return flavor.quote(value);
}

function writeNumber(value: number | bigint, { mostDigits }: Flavor): string {
  if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw invalid(`${value} is not an exact number: give a large one as a bigint`);
  }
  if (String(value).replace("-", "").length > mostDigits) {
    throw invalid(`This service's numbers have at most ${mostDigits} digits: give ${value} as a string`);
  }
  // After a minus sign, a bare negative number would start a comment.
  return value < 0 ? `(${value})` : String(value);
}

/** Words that PostgreSQL or Spark takes for something other than a name. */
const RESERVED = new Set(
  `all analyse analyze and anti any array as asc asymmetric authorization between binary both case cast check collate
  collation column concurrently constraint create cross current_catalog current_date current_role current_schema
  current_time current_timestamp current_user default deferrable desc distinct do else end escape except false fetch
  filter for foreign freeze from full grant group having ilike in initially inner intersect interval into is isnull join
  lateral leading left like limit localtime localtimestamp minus natural not notnull null offset on only or order outer
  overlaps placing primary references returning right select semi session_user similar some symmetric system_user table
  tablesample then to trailing true union unique unknown user using variadic verbose when where window with`.split(
    /\s+/,
  ),
);

/** A name is quoted only when it must be, since the vendor's own client quotes none. */
export function writeIdentifier(name: string, { identifierQuote: quote }: Flavor): string {
  if (/^[a-z_][a-z0-9_]*$/.test(name) && !RESERVED.has(name)) return name;
  if (!/^[^{}\p{Cc}]+$/u.test(name)) {
    throw invalid(`${JSON.stringify(name)} cannot be a name: it is empty, or holds a brace or a control character`);
  }
  return quote + name.replaceAll(quote, quote + quote) + quote;
}

export const invalid = (message: string): ListDaoError => new ListDaoError("INVALID_INPUT", message);
