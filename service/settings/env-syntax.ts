import { ListDaoError } from "../../sdk/common/errors";
import { isKnownName } from "./known-names";

/** One `NAME=value` of a `.env` file. No remark repeats any of the value, which may be a secret. */
export interface Assignment {
  name: string;
  line: number;
  value: string;
  /** Why the value cannot be used. */
  fault?: string;
  /** Why a password may not be the one that was meant. It can be tried on a file, and must not encrypt a new one. */
  doubt?: string;
  warning?: string;
  /** A password and the comment after it, which may be the rest of the password. */
  withComment?: string;
}

type Reading = Omit<Assignment, "name" | "line">;

// Text that was pasted from a page brings non-breaking and zero-width spaces with it.
const BLANK = String.raw`[\s\p{Cf}]`;
const pattern = (source: string, flags = "") => new RegExp(source, `su${flags}`);
const NOTHING_MORE = pattern(`^${BLANK}*(#.*)?$`);
const NAME = pattern(String.raw`^${BLANK}*(?:export${BLANK}+)?(?:([\w.-]+)${BLANK}*=|([A-Z][A-Z\d_]*):(?=\s|$))(.*)$`);
const OPENING_QUOTE = pattern(`^${BLANK}*(["'\`])(.*)$`);
const BLANK_EDGES = pattern(`^${BLANK}+|(?<!${BLANK})${BLANK}+$`, "g");
const CURLY_QUOTE = /^[“”„‘’‚«»]/;

const HOLDS_PATHS = /(FILE|KEYSTORE|DEPLOYMENT|RECORD|DATABASE_URL|LISTS|MODULES)$/;
const USE_QUOTES = "put the whole value in one pair of straight quotes, of a kind that it does not hold";

export const isPassword = (name: string): boolean => name.endsWith("PASSWORD");

/** Reads every line, or throws with the number of the first that it cannot. */
export function parseAssignments(text: string, path: string): Assignment[] {
  const lines = text.split(/\r\n|\r|\n/);
  const refusal = (index: number, why: string) =>
    new ListDaoError("INVALID_SETTING", `${path}, line ${index + 1}: ${why}`);
  const mixed = lines.findIndex((line) => line.includes("\0"));
  if (mixed >= 0) throw refusal(mixed, "this is not UTF-8, as after PowerShell's >>. Write the file again as UTF-8");

  const assignments: Assignment[] = [];
  for (let index = 0; index < lines.length; index++) {
    if (NOTHING_MORE.test(lines[index] ?? "")) continue;
    const { name, rest } = split(lines[index] ?? "");
    if (!name) throw refusal(index, "expected NAME=value or a # comment. A value of several lines needs quotes");
    const { lineCount, error, ...reading } = readValue(name, rest, lines, index);
    if (error) throw refusal(index, `${isKnownName(name) ? name : "the value"} ${error}`);
    assignments.push({ name, line: index + 1, ...reading });
    index += lineCount - 1;
  }
  return assignments;
}

function split(line: string): { name: string | undefined; rest: string } {
  const [, beforeEquals, beforeColon, rest = ""] = NAME.exec(line) ?? [];
  return { name: beforeEquals ?? beforeColon, rest };
}

function readValue(
  name: string,
  rest: string,
  lines: string[],
  index: number,
): Reading & { lineCount: number; error?: string } {
  const [, quote, opened = ""] = OPENING_QUOTE.exec(rest) ?? [];
  if (!quote) {
    if (isPassword(name)) return { ...barePassword(rest), lineCount: 1 };
    const reading = bareValue(name, rest);
    const hidesSetting = reading.value.match(/(?<=[\s;])\w+(?==)/g)?.some(isKnownName);
    return {
      ...reading,
      lineCount: 1,
      ...(hidesSetting && { error: "is followed by another setting: give each a line" }),
    };
  }

  const { inside, problem } = closeQuote(quote, opened, lines, index);
  if (inside !== undefined) return { ...quotedValue(name, quote, inside), lineCount: inside.split("\n").length };
  const error = `${problem}: ${USE_QUOTES}`;
  if (!isPassword(name) || !isKnownName(name)) return { value: "", lineCount: 1, error };
  // A file may be encrypted under some reading of this line, so only the password's use is refused.
  return { value: rest.trim(), lineCount: 1, [opened.includes(quote) ? "fault" : "doubt"]: error };
}

function closeQuote(quote: string, opened: string, lines: string[], first: number) {
  const unclosed = { inside: undefined, problem: "has no closing quote" };
  const passed: string[] = [];
  for (let index = first; index < lines.length; index++) {
    const line = index === first ? opened : (lines[index] ?? "");
    // A forgotten quote must not swallow the settings below it.
    if (index > first && isKnownName(split(line).name ?? "")) return unclosed;
    for (let at = line.indexOf(quote); at >= 0; at = line.indexOf(quote, at + 1)) {
      const after = line.slice(at + 1);
      // In "ab"#cd" the # does not start a comment.
      const isLast = NOTHING_MORE.test(after) && !(after.startsWith("#") && after.trimEnd().endsWith(quote));
      if (isLast) return { inside: [...passed, line.slice(0, at)].join("\n") };
      if (line[at - 1] === "\\") continue;
      return index === first ? { problem: "has text after its closing quote" } : unclosed;
    }
    passed.push(line);
  }
  return unclosed;
}

function quotedValue(name: string, quote: string, inside: string): Reading {
  if (inside.includes(quote)) return { value: inside, fault: `has text after its closing quote: ${USE_QUOTES}` };
  if (isPassword(name)) return { value: inside };
  return checked(quote === '"' ? withLineBreaks(name, inside) : inside);
}

/** `\n` is a line break in "a.txt\nb.txt", and is none in "lists\new.txt". */
function withLineBreaks(name: string, text: string): string {
  if (!HOLDS_PATHS.test(name)) return text.replaceAll("\\n", "\n");
  return /\\(?!n)/.test(text) ? text : text.replace(/(?<=^|,\s*|\w\.\w+|:\/\/\S+)\\n/g, "\n");
}

function barePassword(rest: string): Reading {
  const trimmed = (text: string) => text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
  const commentAt = rest.search(/[ \t]#/);
  const value = trimmed(commentAt < 0 ? rest : rest.slice(0, commentAt));
  if (CURLY_QUOTE.test(value)) return { value, doubt: `starts with a curly quote: ${USE_QUOTES}` };
  if (/^\s|\s$|\p{Cf}/u.test(value))
    return { value, doubt: `holds an invisible character: remove it, or ${USE_QUOTES}` };
  if (commentAt < 0) return { value };
  const remark = `has a # after a space, which starts a comment. If that is part of the password, ${USE_QUOTES}`;
  const isPlainComment = /^#+\s/.test(rest.slice(commentAt + 1));
  return { value, withComment: trimmed(rest), [isPlainComment ? "warning" : "doubt"]: remark };
}

function bareValue(name: string, rest: string): Reading {
  const text = rest.replace(pattern(`${BLANK}#.*`), "").replace(BLANK_EDGES, "");
  if (CURLY_QUOTE.test(text)) return { value: text, fault: `starts with a curly quote: ${USE_QUOTES}` };
  const isApiKey = /(?<!PRIVATE|VIEWING)_KEY$/.test(name);
  // A # belongs to a URL, to a login, and to a list's choice such as #column=account.
  const commentAt = isApiKey ? -1 : text.search(/#(?:\s|$)|#(?<!:\/\/[^\s,]*)(?!\w+=|\S*@)/);
  if (commentAt < 0) return checked(text);
  const reading = checked(text.slice(0, commentAt));
  if (!/^#\S/.test(text.slice(commentAt))) return reading;
  return { ...reading, warning: `ends at its #. Put a space before a comment, or else ${USE_QUOTES}` };
}

function checked(text: string): Reading {
  const value = text.replace(BLANK_EDGES, "");
  // Some scripts spell words with the two joiners.
  if (/[\u200b\u2060\ufeff]/.test(value)) return { value, fault: "holds an invisible character: type it again" };
  if (/\$\{\w+.*\}|^\$[A-Z_]+$/.test(value))
    return { value, warning: "names a variable with $, which is not filled in" };
  return { value };
}
