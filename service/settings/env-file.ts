import { readFileSync } from "node:fs";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { decodeText } from "../../sdk/common/text";
import { type Assignment, isPassword, parseAssignments } from "./env-syntax";
import { isKnownName, suggestionFor } from "./known-names";

export type Texts = Readonly<Partial<Record<string, string>>>;

/** It is never copied into the environment: tests must not see it. */
export interface EnvFile {
  path: string;
  text: string;
  /** The last of each name. */
  assignments: ReadonlyMap<string, Assignment>;
  warnings: string[];
}

/** A setting as it was given. Its remarks are whole sentences, which say where. */
export type Given = Omit<Assignment, "name" | "line"> & { isFromFile?: true };

const MAX_BYTES = 2 ** 20;

export function readEnvFile(path = ".env"): EnvFile {
  const text = readText(path);
  const assignments = new Map<string, Assignment>();
  const warnings: string[] = [];
  for (const assignment of parseAssignments(text, path)) {
    const { name, line, warning } = assignment;
    const warn = (remark: string) => warnings.push(`${path}, line ${line}: ${name} ${remark}`);
    const earlier = assignments.get(name);
    assignments.set(name, assignment);
    if (isKnownName(name)) {
      if (earlier) warn(`is also set on line ${earlier.line}. The later one counts`);
      // A password's warning is for whoever encrypts with it.
      if (warning && !isPassword(name)) warn(warning);
    } else {
      const suggestion = suggestionFor(name);
      if (suggestion) warn(`is not a setting, and is ignored. Did you mean ${suggestion}?`);
    }
  }
  return { path, text, assignments, warnings };
}

function readText(path: string): string {
  try {
    const bytes = readFileSync(path);
    if (bytes.length > MAX_BYTES) throw new Error("it is larger than 1 MB");
    return decodeText(bytes);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return "";
    throw new ListDaoError("INVALID_SETTING", `Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

const shown = new Set<string>();

/** Each is shown once, though a command reads the file several times. */
export function showWarnings({ warnings }: EnvFile): void {
  for (const warning of warnings) {
    if (!shown.has(warning)) console.error(`warning: ${warning}`);
    shown.add(warning);
  }
}

/** From the environment, or else from the file. An empty value counts as not set. */
export function lookUp(name: string, file: EnvFile, environment: Texts = process.env): Given | undefined {
  // Bytes that are not UTF-8 are all read as this one character, so different secrets would become the same.
  const isGarbled = (value: string) => value.includes("\ufffd");
  const value = environment[name];
  if (value?.trim()) {
    return isGarbled(value) ? { value, fault: `${name} in the environment is not UTF-8` } : { value };
  }
  const found = file.assignments.get(name);
  if (!found?.value.trim()) return undefined;
  const placed = (remark?: string) => remark && `${file.path}, line ${found.line}: ${name} ${remark}`;
  return {
    ...found,
    isFromFile: true,
    fault: placed(isGarbled(found.value) ? "is not UTF-8: type it again, and save the file as UTF-8" : found.fault),
    doubt: placed(found.doubt),
    warning: placed(found.warning),
  };
}

/** The text of a setting, whole, or else an error. */
export function settingText(name: string, file: EnvFile, environment?: Texts): string | undefined {
  const given = lookUp(name, file, environment);
  if (given?.fault) throw new ListDaoError("INVALID_SETTING", given.fault);
  return given?.value;
}
