import { clean, readAddressField, readEntry } from "./entry";
import { type Listing, printable } from "./listing";

/** A table's column, or all the values that JSON has under one path. */
export interface Field {
  name: string;
  rank: Rank;
  values: { text: string; place: string; details?: string }[];
}

/** What a field's name says of it. Only the first of the first three kinds that a list has is read. */
export type Rank = "address" | "qualified address" | "unknown" | "aside";

const ADDRESS_WORD =
  /^((eth|ethereum|evm|wallet|crypto)?(add?ress?(es|e|en)?|addrs?)|wallets?|accounts?|direccion(es)?|enderecos?|indirizz[oi]|адреса?|кошелек|.*地址|.*アドレス|주소)$/;
const PLAIN_QUALIFIER =
  /^(\d*|0x|hex|eth|ethereum|evm|erc|usd[tc]|arb|bsc|etc|crypto|digital|currency|blockchain|chain|on|public|sanctioned|blocked|banned|flagged|listed|alt|other|additional|primary|secondary|s|es)$/;
const ASIDE_WORD =
  /^(comments?|notes?|remarks?|reasons?|description|memo|kommentar|bemerkung|commentaire|related|reporter|victims?|(allow|white)(list|listed)?|allowed|removed|delisted|cleared)$/;

export function rankOf(name: string): Rank {
  const words = clean(name)
    .replace(/(\p{Ll})(\p{Lu})|(\p{L})(\d)/gu, "$1$3 $2$4")
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize()
    .split(/[^\p{L}\d]+/u);
  if (words.some((word) => ASIDE_WORD.test(word))) return "aside";
  if (!words.some((word) => ADDRESS_WORD.test(word))) return "unknown";
  return words.every((word) => ADDRESS_WORD.test(word) || PLAIN_QUALIFIER.test(word)) ? "address" : "qualified address";
}

/** Lists the addresses of the address fields, and returns those fields. */
export function readFields(fields: Field[], listing: Listing): Field[] {
  const chosen = chooseFields(fields);
  for (const { values } of chosen) {
    for (const { text, place, details } of values) {
      // With several address fields, a record need not fill them all.
      if (chosen.length === 1 || clean(text) !== "") listing.add(readAddressField(text), place, details);
    }
  }
  const isChosen = new Set(chosen);
  for (const field of fields) {
    if (field.rank === "aside" || isChosen.has(field)) continue;
    const stray = field.values.find(({ text }) => readEntry(text).addresses.length > 0);
    if (stray) listing.warn(`${stray.place}: addresses under "${printable(field.name)}" are not listed`);
  }
  return chosen;
}

function chooseFields(fields: Field[]): Field[] {
  for (const rank of ["address", "qualified address"]) {
    const named = fields.filter((field) => field.rank === rank);
    // An "Address" may be a postal one, so the values have a say.
    const chosen = named.filter(({ values }) => values.some(({ text }) => readAddressField(text).isAddressLike));
    if (chosen.length > 0) return chosen;
    if (rank === "address" && named.length > 0 && named.every((field) => filled(field).length === 0)) return named;
  }
  return fields.filter((field) => {
    if (field.rank !== "unknown") return false;
    const entries = filled(field).map(({ text }) => readEntry(text));
    return entries.some((entry) => entry.addresses.length > 0 && !entry.hasRemark);
  });
}

function filled({ values }: Field): Field["values"] {
  return values.filter(({ text }) => clean(text) !== "");
}
