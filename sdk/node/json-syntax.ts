import { parse } from "lossless-json";
import { messageOf } from "../common/errors";
import { oneLine } from "../common/text";

const LONGEST_KEY_SHOWN = 42;

/** By the start of the parser's message, which itself may quote the file. */
const REASONS: [RegExp, string][] = [
  [/^Quoted object key or end of object/, "a } is missing"],
  [/^Array item or end of array/, "a ] is missing"],
  [/ but got '\/'/, "JSON has no comments"],
  [/^Comma/, "a comma is missing before this"],
  [/^Colon/, "a colon is missing"],
  [/^Expected end of input/, "there is text after the end"],
  [/^(End of string|Invalid character)/, "a closing quote is missing"],
  [/^Invalid (escape|unicode)/, "a backslash must be written twice"],
  [/^Duplicate key/, "a key is repeated"],
];
/** A string, with the colon that makes it a key; or a brace. */
const KEY_OR_BRACE = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g;

const lineAt = (text: string, offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length;

/** A syntax error or the first repeated key, with its line. It quotes no value: the file may be a secret. */
export function jsonFaultOf(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch {
    return syntaxErrorIn(text);
  }
  return repeatedKeyIn(text);
}

/** `JSON.parse` often gives no position. */
function syntaxErrorIn(text: string): string {
  try {
    parse(text);
    return "is not valid JSON";
  } catch (error) {
    const message = messageOf(error);
    const offset = Number(/at position (\d+)$/.exec(message)?.[1] ?? 0);
    const [before, found] = [text.slice(0, offset).trimEnd(), text[offset] ?? ""];
    if (before.endsWith(",") && /[}\]]/.test(found)) {
      return `is not valid JSON on line ${lineAt(text, before.length)}: remove the comma after the last item`;
    }
    const otherwise = /^[,}\]]?$/.test(found) ? "a value is missing" : "names and text need straight double quotes";
    const reason = REASONS.find(([start]) => start.test(message))?.[1] ?? otherwise;
    return `is not valid JSON on line ${lineAt(text, offset)}: ${reason}`;
  }
}

function repeatedKeyIn(json: string): string | undefined {
  const objects: Map<string, number>[] = [];
  for (const { 0: token, 1: quoted, 2: colon, index } of json.matchAll(KEY_OR_BRACE)) {
    if (token === "{") objects.push(new Map());
    if (token === "}") objects.pop();
    if (!quoted || !colon) continue;
    const key: string = JSON.parse(quoted);
    const first = objects.at(-1)?.get(key);
    objects.at(-1)?.set(key, index);
    if (first === undefined) continue;
    const shown = key.length > LONGEST_KEY_SHOWN ? "a key" : `the key "${oneLine(key)}"`;
    return `repeats ${shown} on line ${lineAt(json, index)}, after line ${lineAt(json, first)}: keep one`;
  }
  return undefined;
}
