import { clean, isAddressStart } from "./entry";
import { BadList, type Listing, printable } from "./listing";
import { ADDRESS_LABEL, describeParty, OfficialList } from "./official-list";
import { mayHoldAddress } from "./official-text";
import type { Row } from "./table";

/** Columns are named as `keyOf` gives them. */
interface Layout {
  /** The columns that tell this publisher's table from any other. */
  signature: string[];
  /** Where a party's addresses stand. Without it, they stand in any column's prose. */
  listed?: string[];
  names: string[];
  /** The first that the row has is shown. */
  references: string[];
  /** A column that says "True" of an entry that is no longer in force. */
  cancelled?: string;
}

const LAYOUTS: Layout[] = [
  // The UK Sanctions List, and OFSI's consolidated list
  {
    signature: ["name6", "otherinformation"],
    names: ["name1", "name2", "name3", "name4", "name5", "name6"],
    references: ["uniqueid", "groupid"],
  },
  // The EU's consolidated list
  {
    signature: ["entitylogicalid"],
    names: ["namealiaswholename"],
    references: ["entityeureferencenumber", "entitylogicalid"],
  },
  // The US Consolidated Screening List
  { signature: ["source", "entitynumber", "ids"], listed: ["ids"], names: ["name"], references: ["entitynumber"] },
  // Israel's NBCTF
  {
    signature: ["ordertype", "assets"],
    listed: ["assets"],
    names: ["nameen"],
    references: [],
    cancelled: "iscanceled",
  },
  // OpenSanctions' targets.simple.csv
  {
    signature: ["schema", "name", "aliases", "identifiers"],
    listed: ["name", "aliases", "identifiers"],
    names: ["dataset"],
    references: ["id"],
  },
];

/** The UK puts a date above its header, and people add titles. */
const HEADER_ROWS = 20;

/** A column that someone has added to their copy. */
const ADDED_COLUMN = /^(eth|ethereum|crypto|wallet)?(address|wallet)$/;

const keyOf = (name: string) => name.toLowerCase().replace(/[^\p{L}\d]/gu, "");

function layoutOf(cells: string[]): Layout | undefined {
  const keys = cells.map(keyOf);
  return LAYOUTS.find(({ signature }) => signature.every((key) => keys.includes(key)));
}

export function hasOfficialHeader(rows: Pick<Row, "cells">[]): boolean {
  return rows.slice(0, HEADER_ROWS).some(({ cells }) => layoutOf(cells));
}

/** Reads a table that has an official header. `column` is the operator's choice, in place of the publisher's. */
export async function readOfficialTable(rows: AsyncIterable<Row> | Row[], column?: string): Promise<Listing> {
  const list = new OfficialList();
  let table: OfficialTable | undefined;
  for await (const row of rows) {
    if (table) {
      table.read(row);
      continue;
    }
    const layout = layoutOf(row.cells);
    if (layout) table = new OfficialTable(list, layout, row.cells, column);
    else list.count("title", row.cells.join(" "));
  }
  list.listing.rowCount = list.entryCount;
  return list.finish();
}

class OfficialTable {
  private readonly keys: string[];

  constructor(
    private readonly list: OfficialList,
    private readonly layout: Layout,
    private readonly header: string[],
    private readonly column?: string,
  ) {
    this.keys = header.map(keyOf);
    if (column !== undefined && !this.keys.includes(keyOf(column))) {
      throw new BadList(`has no column "${printable(column)}"`);
    }
  }

  read({ cells, place, isUnended }: Row): void {
    const { list, layout, keys } = this;
    const isShort = cells.length < keys.length;
    if ((isUnended && isShort) || ((isUnended || isShort) && endsInAddress(cells.at(-1) ?? ""))) {
      throw new BadList(`is cut off: it ends in the middle of ${place}`);
    }
    // A line of an error message after the header is no entry.
    if (cells.length * 2 > keys.length || cells.filter(Boolean).length > 2) list.entryCount++;
    const cellOf = (key = "") => (key ? cells[keys.indexOf(key)] : undefined);
    for (const [index, text] of cells.entries()) {
      if (!mayHoldAddress(text)) continue;
      const field = printable(clean(this.header[index] ?? "")) || `column ${index + 1}`;
      if (/^true$/i.test(clean(cellOf(layout.cancelled) ?? ""))) list.count("cancelled orders", text);
      else if (!this.isListed(keys[index] ?? "", text)) list.countStray(field, text);
      else {
        const party = describeParty(layout.names.map(cellOf), layout.references.map(cellOf).find(Boolean));
        list.list({ field, text, place }, party);
      }
    }
  }

  private isListed(key: string, text: string): boolean {
    if (this.column !== undefined) return key === keyOf(this.column);
    const { listed } = this.layout;
    return !listed || listed.includes(key) || ADDED_COLUMN.test(key) || ADDRESS_LABEL.test(text);
  }
}

function endsInAddress(cell: string): boolean {
  const lastWord = cell.slice(-50).split(/\W/).at(-1) ?? "";
  return lastWord.length > 1 && isAddressStart(lastWord);
}
