import { walkJson } from "./json";
import { BadList, type Listing, printable } from "./listing";
import { ADDRESS_LABEL, describeParty, type EntryText, OfficialList } from "./official-list";
import { mayHoldAddress } from "./official-text";

/** Streams the US Consolidated Screening List, whose `results` have addresses among their `ids`. */
export async function readScreeningList(chunks: AsyncIterable<string>): Promise<Listing> {
  const list = new OfficialList();
  /** The current key of each open object. An open array has none. */
  const keys: (string | undefined)[] = [];
  const isInEntry = () => keys[0] === "results" && keys.length > 2;
  let entry: { name?: string; number?: string; texts: EntryText[] } = { texts: [] };
  let total = 0;
  await walkJson(chunks, {
    open: () => void keys.push(undefined),
    key(name) {
      keys[keys.length - 1] = name.toLowerCase();
    },
    scalar(value, line) {
      const text = String(value ?? "");
      const field = isInEntry() ? keys[2] : undefined;
      if (keys.length === 1 && keys[0] === "total") total = Number(value);
      if (field === "name") entry.name = text;
      if (field === "entity_number") entry.number = text;
      if (!mayHoldAddress(text)) return;
      const path = printable(keys.filter(Boolean).join("."));
      const isOwn = field === "ids" || (field && ADDRESS_LABEL.test(text));
      if (isOwn) entry.texts.push({ field: path, text, place: `line ${line}` });
      else list.countStray(path, text);
    },
    close() {
      if (isInEntry() && keys.length === 3) {
        for (const text of entry.texts) list.list(text, describeParty([entry.name], entry.number));
        list.entryCount++;
        entry = { texts: [] };
      }
      keys.pop();
    },
  });
  if (list.entryCount < total) {
    throw new BadList(
      `is only one page of a longer list, with ${list.entryCount} of ${total} entries: give the whole list`,
    );
  }
  return list.finish();
}
