import { BadList, type Listing } from "./listing";
import { advancedReader, enhancedReader, sdnReader } from "./ofac-xml";
import { describeParty, type EntryText, OfficialList } from "./official-list";
import { mayHoldAddress } from "./official-text";
import { walkXml, type XmlElement, type XmlVisitor } from "./xml";

/** A list with no field for addresses, which stand in any of an entry's prose. */
interface ProseLayout {
  entry: string;
  /** Elements or attributes, in lower case. The first of each that an entry has is shown. */
  names: string[];
  reference: string;
}

const UK_NAMES = ["name1", "name2", "name3", "name4", "name5", "name6"];

/** By the name of the root. Namespaces are ignored, since publishers have changed them. */
const READERS = new Map<string, (list: OfficialList) => XmlVisitor>([
  ["sdnList", sdnReader],
  ["Sanctions", advancedReader],
  ["sanctionsData", enhancedReader],
  ["Designations", proseReader({ entry: "Designation", names: UK_NAMES, reference: "uniqueid" })],
  [
    "ArrayOfFinancialSanctionsTarget",
    proseReader({ entry: "FinancialSanctionsTarget", names: UK_NAMES, reference: "groupid" }),
  ],
  ["export", proseReader({ entry: "sanctionEntity", names: ["wholename"], reference: "eureferencenumber" })],
]);

/** Streams the XML of OFAC, the UK or the EU. */
export async function readOfficialXml(chunks: AsyncIterable<string>): Promise<Listing> {
  const list = new OfficialList();
  let reader: XmlVisitor | undefined;
  await walkXml(chunks, {
    open(element) {
      reader ??= READERS.get(element.name)?.(list);
      if (!reader) throw new BadList("is an error page, or XML other than the lists of OFAC, the UK and the EU");
      reader.open?.(element);
    },
    close(element) {
      reader?.close(element);
      // What the reader lists is taken off the count at the end.
      list.countStray(element.name, element.text);
    },
  });
  return list.finish();
}

function proseReader(layout: ProseLayout): (list: OfficialList) => XmlVisitor {
  const shown = [...layout.names, layout.reference];
  return (list) => {
    let entry: { element: XmlElement; texts: EntryText[]; values: Map<string, string> } | undefined;
    let isNamed = false;
    function note(field: string, text: string, line: number) {
      if (!entry) return;
      if (mayHoldAddress(text)) entry.texts.push({ field, text, place: `line ${line}` });
      const key = field.toLowerCase();
      if (!shown.includes(key) || entry.values.get(key)) return;
      if (key === layout.reference || !isNamed) entry.values.set(key, text);
    }
    return {
      open(element) {
        const { name, attributes, parent, line } = element;
        if (!entry && name === layout.entry) entry = { element, texts: [], values: new Map() };
        // Text that a child such as <br/> interrupts is gone by the time that its element closes.
        if (parent) note(parent.name, parent.text, parent.line);
        for (const [field, text] of Object.entries(attributes)) note(field, text, line);
      },
      close(element) {
        note(element.name, element.text, element.line);
        // The UK's later names are aliases, whose parts must not be mixed into the first.
        if (element.name === "Name") isNamed = true;
        if (element !== entry?.element) return;
        const { texts, values } = entry;
        const party = describeParty(
          layout.names.map((key) => values.get(key)),
          values.get(layout.reference),
        );
        for (const text of texts) list.list(text, party);
        list.entryCount++;
        entry = undefined;
        isNamed = false;
      },
    };
  };
}
