/** `JSON.stringify`, with each bigint as a string of decimal digits. */
export const stringifyWithBigints = (value: unknown, indent?: number): string =>
  JSON.stringify(value, (_, item: unknown) => (typeof item === "bigint" ? `${item}` : item), indent);
