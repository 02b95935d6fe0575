import { setImmediate as nextTurn } from "node:timers/promises";
import { readOutline } from "./document";
import { isComment } from "./entry";
import { MAX_DEPTH, MAX_ENTRY_LENGTH } from "./limits";
import { BadList, type Choice, Listing } from "./listing";
import { type DocumentVisitor, Outline, type Scalar, tooDeep } from "./outline";

/** A line end, something to pass over (spaces, comments, a Markdown fence), a string, a bare word or a mark. */
const TOKEN =
  /(\n)|([^\S\n]+|(?:\/\/|#|```).*|\/\*[\s\S]*?\*\/|\cZ)|("[^"\\\n]*(?:\\.[^"\\\n]*)*")|([\w+.-]+)|[{}[\]:,]/y;
const PIECE_LENGTH = 65_536;
const NO_VISITOR: DocumentVisitor = { open() {}, key() {}, scalar() {}, close() {} };

class NotJson extends BadList {
  constructor(line: number) {
    super(`is cut off or malformed: it is not valid JSON on line ${line}`);
  }
}

/** Streams JSON or JSON Lines. Comments and trailing commas are allowed. */
export async function readJson(chunks: AsyncIterable<string> | string[], choice: Choice): Promise<Listing> {
  const outline = new Outline(choice);
  const listing = new Listing();
  const parser = new JsonParser(outline, 1);
  const skipped: { line: number; text: string }[] = [];
  let lastLine = 0;
  let rest = "";

  /** In JSON Lines a bad line is skipped whole, so each is checked before it is read. */
  function readLine(text: string, line: number): void {
    if (text.trim() === "" || isComment(text)) return;
    lastLine = line;
    try {
      new JsonParser(NO_VISITOR, line).read(text, true);
    } catch (error) {
      if (!(error instanceof NotJson)) throw error;
      outline.countKept();
      skipped.push({ line, text });
      return;
    }
    new JsonParser(outline, line).read(text, true);
  }

  function read(piece: string, isLast: boolean): void {
    rest += piece;
    if (!parser.isJsonLines) rest = parser.read(rest, isLast);
    if (parser.isJsonLines) {
      const lines = rest.split("\n");
      rest = isLast ? "" : (lines.pop() ?? "");
      for (const text of lines) readLine(text, parser.line++);
    }
    refuseLongText(rest);
  }

  for await (const piece of piecesOf(chunks)) {
    read(piece, false);
    await nextTurn();
  }
  read("", true);
  if (skipped.at(-1)?.line === lastLine) throw new NotJson(lastLine);
  for (const { line } of skipped) listing.warn(`line ${line}: skipped a line that is not valid JSON`);
  await readOutline(outline, choice, listing);
  for (const { text } of skipped) listing.notice("lines that are not JSON", text);
  return listing;
}

/** Streams one JSON value past a visitor, and throws unless it is whole. */
export async function walkJson(chunks: AsyncIterable<string>, visitor: DocumentVisitor): Promise<void> {
  const parser = new JsonParser(visitor, 1);
  let rest = "";
  for await (const piece of piecesOf(chunks)) {
    rest = parser.read(rest + piece, false);
    refuseLongText(rest);
    await nextTurn();
  }
  if (parser.read(rest, true).trim() !== "") throw new NotJson(parser.line);
}

function refuseLongText(text: string): void {
  if (text.length > MAX_ENTRY_LENGTH)
    throw new BadList(`has a text or a record of more than ${MAX_ENTRY_LENGTH / 1e6} MB`);
}

/** Short pieces whose line ends are all "\n". */
async function* piecesOf(chunks: AsyncIterable<string> | string[]): AsyncGenerator<string> {
  let held = "";
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_LENGTH) {
      const text = held + chunk.slice(at, at + PIECE_LENGTH);
      held = /\r{0,2}$/.exec(text.slice(-2))?.[0] ?? "";
      yield text.slice(0, text.length - held.length).replace(/\r\r?\n|\r/g, "\n");
    }
  }
}

/** The streaming libraries take no comments and give no line numbers, and hand-kept lists need both. */
class JsonParser {
  /** Whether the first value ended on the line where it began. The rest is then left to be read line by line. */
  isJsonLines = false;
  private firstLine?: number;
  private readonly closers: string[] = [];
  private expected: "value" | "key" | ":" | "," = "value";
  private mayClose = false;

  constructor(
    private readonly visitor: DocumentVisitor,
    public line: number,
  ) {}

  /** Returns the end of the text that it did not read, such as half a token. */
  read(text: string, isLast: boolean): string {
    let at = 0;
    while (at < text.length) {
      TOKEN.lastIndex = at;
      const match = TOKEN.exec(text);
      if (!match) {
        if (isLast || (text.includes("\n", at) && !text.startsWith("/*", at))) throw new NotJson(this.line);
        break;
      }
      const [token, lineEnd, passed, quoted, word] = match;
      if (!isLast && at + token.length === text.length) break;
      at += token.length;
      if (lineEnd) {
        this.isJsonLines = this.closers.length === 0 && this.firstLine === this.line;
        this.line++;
        if (this.isJsonLines) break;
      } else if (passed) {
        if (passed.startsWith("/*")) this.line += passed.split("\n").length - 1;
        if (passed.length > 42) this.visitor.comment?.(passed);
      } else if (quoted || word) this.readScalar(token);
      else this.readMark(token);
    }
    if (isLast && this.closers.length > 0) throw new NotJson(this.line - (text.endsWith("\n") ? 1 : 0));
    return text.slice(at);
  }

  private readScalar(token: string): void {
    let value: Scalar;
    try {
      value = JSON.parse(token);
    } catch {
      throw new NotJson(this.line);
    }
    if (this.expected === "key" && typeof value === "string") {
      this.visitor.key(value, this.line);
      this.expect(":", false);
    } else if (this.expected === "value" && this.closers.length > 0) {
      this.visitor.scalar(value, this.line);
      this.expect(",", true);
    } else if (this.closers.length === 0 && typeof value === "string") {
      this.visitor.scalar(value, this.line);
    } else throw new NotJson(this.line);
  }

  private readMark(mark: string): void {
    const closer = this.closers.at(-1);
    if ((mark === "{" || mark === "[") && (this.expected === "value" || !closer)) {
      if (this.closers.push(mark === "{" ? "}" : "]") > MAX_DEPTH) throw tooDeep();
      this.firstLine ??= this.line;
      this.visitor.open(mark === "{" ? "object" : "array", this.line);
      this.expect(mark === "{" ? "key" : "value", true);
    } else if (mark === closer && this.mayClose) {
      this.closers.pop();
      this.visitor.close();
      this.expect(",", true);
    } else if (mark !== this.expected) throw new NotJson(this.line);
    else if (mark === ":") this.expect("value", false);
    else this.expect(closer === "}" ? "key" : "value", true);
  }

  private expect(next: JsonParser["expected"], mayClose: boolean): void {
    this.expected = next;
    this.mayClose = mayClose;
  }
}
