import { printParseErrorCode, visit } from "jsonc-parser";
import { oneLine } from "../common/text";

const LONGEST_KEY_SHOWN = 42;

const REASONS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: "names and text need straight double quotes",
  CommaExpected: "a comma is missing before this",
  ColonExpected: "a colon is missing",
  ValueExpected: "a value is missing",
  CloseBraceExpected: "a } is missing",
  CloseBracketExpected: "a ] is missing",
  EndOfFileExpected: "there is text after the end",
  InvalidCommentToken: "JSON has no comments",
  UnexpectedEndOfString: "a closing quote is missing",
  InvalidEscapeCharacter: "a backslash must be written twice",
};

/** The first syntax error or repeated key, with its line. It quotes no value: the file may be a secret. */
export function jsonFaultOf(text: string): string | undefined {
  let fault: string | undefined;
  let lastComma = { offset: 0, line: 0 };
  const objects: Map<string, number>[] = [];
  visit(
    text,
    {
      onObjectBegin: () => void objects.push(new Map()),
      onObjectEnd: () => void objects.pop(),
      onObjectProperty(key, _offset, _length, line) {
        const first = objects.at(-1)?.get(key);
        objects.at(-1)?.set(key, line);
        if (first === undefined) return;
        const shown = key.length > LONGEST_KEY_SHOWN ? "a key" : `the key "${oneLine(key)}"`;
        fault ??= `repeats ${shown} on line ${line + 1}, after line ${first + 1}: keep one`;
      },
      onSeparator(character, offset, _length, line) {
        if (character === ",") lastComma = { offset, line };
      },
      onError(code, offset, _length, line) {
        fault ??= /^,\s*[}\]]$/.test(text.slice(lastComma.offset, offset + 1))
          ? `is not valid JSON on line ${lastComma.line + 1}: remove the comma after the last item`
          : `is not valid JSON on line ${line + 1}: ${REASONS[printParseErrorCode(code)] ?? "this cannot stand here"}`;
      },
    },
    { disallowComments: true },
  );
  return fault;
}
