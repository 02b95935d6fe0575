import type { ColumnMetadata, TableMetadata } from "kysely";
import { oneLine } from "../../../../sdk/common/text";

/** As values arrive in JSON. The transactional schema calls 256-bit quantities `integer`. */
const TYPES: readonly [RegExp, string][] = [
  [/^(string|text|address|uuid|enum|n?(var)?char|character|date|time|interval)/, "string"],
  [/^(boolean|bool|bit)$/, "boolean"],
  [/^(tinyint|smallint|byte|short|int|float|real|double|double precision)$/, "number"],
  [/^(integer|bigint|long)$/, "number | bigint"],
  [/^(decimal|numeric)\b/, "number | bigint | string"],
];

/** A TypeScript module with one interface for each entry of `services`, to give to Kysely. It imports nothing. */
export function writeTableTypes(services: Readonly<Record<string, readonly TableMetadata[]>>): string {
  const interfaces = Object.entries(services).map(([name, tables]) => {
    const members = tables
      .map((table) => ({ key: `${table.schema}.${table.name}`, columns: table.columns }))
      .sort((a, b) => (a.key < b.key ? -1 : 1))
      .map(({ key, columns }) => `  ${JSON.stringify(key)}: {\n${columns.map(writeColumn).join("")}  };\n`);
    return `export interface ${name} {\n${members.join("")}}\n`;
  });
  return ["// Written by `listdao chainalysis-types`.\n", ...interfaces].join("\n");
}

function writeColumn({ name, dataType, isNullable, comment }: ColumnMetadata): string {
  const key = /^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name);
  const type = typeOf(dataType.trim().toLowerCase());
  const description = oneLine(comment ?? "").replaceAll("*/", "*\\/");
  const declaration = `    ${key}: ${type}${isNullable && type !== "unknown" ? " | null" : ""};\n`;
  return description ? `    /** ${description} */\n${declaration}` : declaration;
}

function typeOf(sqlType: string): string {
  const element = /^(.+)\[\]$/.exec(sqlType)?.[1] ?? /^array<(.+)>$/.exec(sqlType)?.[1];
  if (element) return `Array<${typeOf(element)}>`;
  if (sqlType === "array") return "Array<unknown>";
  return TYPES.find(([pattern]) => pattern.test(sqlType))?.[1] ?? "unknown";
}
