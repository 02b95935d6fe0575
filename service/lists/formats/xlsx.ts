import { posix } from "node:path";
import { decodeStream } from "./encoding";
import { clean } from "./entry";
import { MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES } from "./limits";
import { BadList, printable } from "./listing";
import type { Row } from "./table";
import { walkXml, type XmlElement, type XmlVisitor } from "./xml";
import type { Archive } from "./zip";

export interface Sheet {
  name: string;
  rows: Row[];
}

export function isWorkbook(archive: Archive): boolean {
  return archive.paths.includes("xl/workbook.xml");
}

/** The text of every cell of every sheet, hidden ones too. A formula gives the value that was saved with it. */
export async function readWorkbook(archive: Archive): Promise<Sheet[]> {
  try {
    return await new Workbook(archive).sheets();
  } catch (error) {
    throw error instanceof BadList ? error : new BadList("is a cut-off or damaged xlsx file");
  }
}

class Workbook {
  private readonly sharedStrings: string[] = [];
  private cellCount = 0;
  private rowCount = 0;

  constructor(private readonly archive: Archive) {}

  async sheets(): Promise<Sheet[]> {
    const parts = new Map<string | undefined, { type: string; path: string }>();
    await this.walk("xl/_rels/workbook.xml.rels", {
      close({ name, attributes: { Id, Type = "", Target = "" } }) {
        const path = posix.resolve("/xl", Target).slice(1);
        if (name === "Relationship") parts.set(Id, { type: posix.basename(Type), path });
      },
    });
    const tabs: { name: string; id?: string }[] = [];
    await this.walk("xl/workbook.xml", {
      close({ name, attributes }) {
        const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
        if (name === "sheet") tabs.push({ name: printable(attributes.name ?? ""), id });
      },
    });
    const strings = [...parts.values()].find(({ type }) => type === "sharedStrings");
    if (strings) await this.readSharedStrings(strings.path);

    const sheets: Sheet[] = [];
    for (const { name, id } of tabs) {
      const part = parts.get(id);
      if (!part) throw new BadList(`is a damaged xlsx file: it lacks the sheet "${name}"`);
      if (part.type === "worksheet") sheets.push({ name, rows: await this.readRows(name, part.path) });
    }
    return sheets;
  }

  private async walk(path: string, visitor: XmlVisitor): Promise<void> {
    await walkXml(await decodeStream(this.archive.unpack(path, MAX_UNPACKED_BYTES)), visitor);
  }

  private readSharedStrings(path: string): Promise<void> {
    let text = "";
    return this.walk(path, {
      close: (element) => {
        text += textOf(element);
        if (element.name !== "si") return;
        if (this.sharedStrings.push(text) > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} cells`);
        text = "";
      },
    });
  }

  private async readRows(sheet: string, path: string): Promise<Row[]> {
    const rows: Row[] = [];
    let cells: string[] = [];
    let text = "";
    let column = -1;
    let number = 0;
    await this.walk(path, {
      close: (element) => {
        const { name, attributes } = element;
        text += name === "v" ? element.text : textOf(element);
        if (name === "c") {
          column = attributes.r ? columnOf(attributes.r) : column + 1;
          const value = attributes.t === "s" && text !== "" ? this.sharedStrings[Number(text)] : text;
          if (value === undefined) throw new BadList("is a damaged xlsx file: a cell's text is missing");
          if (clean(value) !== "") this.place(cells, column, value);
          text = "";
        } else if (name === "row") {
          number = Number(attributes.r) || number + 1;
          if (cells.length > 0) {
            if (++this.rowCount > MAX_ROWS) throw new BadList(`has more than ${MAX_ROWS} rows`);
            rows.push({ place: `row ${number} of sheet "${sheet}"`, cells });
          }
          cells = [];
          column = -1;
        }
      },
    });
    return rows;
  }

  /** The gaps count as cells, since one far to the right costs a few bytes to write and a whole row to hold. */
  private place(cells: string[], column: number, value: string): void {
    // So does long text, since any number of cells can share one string.
    this.cellCount += Math.max(column + 1 - cells.length, 1) + Math.floor(value.length / 50);
    if (this.cellCount > MAX_CELLS) throw new BadList(`has more than ${MAX_CELLS} cells`);
    while (cells.length < column) cells.push("");
    cells[column] = value;
  }
}

/** A run of a cell's text, but not its phonetic reading. Excel writes control characters as `_x000D_`. */
function textOf({ name, text, parent }: XmlElement): string {
  if (name !== "t" || parent?.name === "rPh") return "";
  return text.replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** "A1" is in column 0, and "AA7" in column 26. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]*/.exec(reference.toUpperCase())?.[0] || "A";
  return [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}
