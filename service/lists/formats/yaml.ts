import { isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseAllDocuments } from "yaml";
import { readOutline } from "./document";
import { MAX_JSON_VALUES, MAX_YAML_BYTES } from "./limits";
import { BadList, type Choice, Listing } from "./listing";
import { Outline, type Scalar } from "./outline";

/** Reads YAML, such as a GraphSense tagpack. Gives nothing for lines of text that only start like it. */
export async function readYaml(text: string, choice: Choice): Promise<Listing | undefined> {
  if (text.length > MAX_YAML_BYTES) throw new BadList(`is YAML larger than the limit of ${MAX_YAML_BYTES / 1e6} MB`);
  const lineCounter = new LineCounter();
  // Any other schema would take an address without quotes for a number.
  const documents = parseAllDocuments(text, { schema: "failsafe", uniqueKeys: false, lineCounter });
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line;
  const hasRecords = /^[ \t]*(- +|[ \t])[a-z_]+:( .*)?\n[ \t]+[a-z_]+:|^[ \t]*- +address:/m.test(text);
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) {
    if (!hasRecords) return undefined;
    throw new BadList(`is cut off or malformed: it is not valid YAML on line ${lineAt(error.pos[0])}`);
  }

  const outline = new Outline(choice);
  const anchors = new Map<string, Node>();
  let count = 0;
  function walk(item: unknown): void {
    // Aliases let a few lines stand for any number of values.
    if (++count > MAX_JSON_VALUES) throw new BadList(`has more than ${MAX_JSON_VALUES} values`);
    const node = (isAlias(item) ? anchors.get(item.source) : item) as Node | null | undefined;
    if (node?.anchor) anchors.set(node.anchor, node);
    const line = lineAt(node?.range?.[0]);
    if (isSeq(node)) {
      outline.open("array", line);
      for (const child of node.items) walk(child);
      outline.close();
    } else if (isMap(node)) {
      outline.open("object", line);
      for (const { key, value } of node.items) {
        outline.key(String(isScalar(key) ? key.value : key), lineAt((key as Node | null)?.range?.[0]));
        walk(value);
      }
      outline.close();
    } else if (isScalar(node) && isLinesOfAddresses(text.slice(node.range?.[0], node.range?.[1]))) {
      outline.open("array", line);
      const lines = text.slice(node.range?.[0], node.range?.[1]).split("\n");
      for (const [index, entry] of lines.entries()) if (entry.trim()) outline.scalar(entry, line + index);
      outline.close();
    } else outline.scalar(isScalar(node) ? scalarOf(String(node.value ?? "")) : null, line);
  }
  for (const { contents } of documents) if (isMap(contents) || isSeq(contents)) walk(contents);

  const listing = new Listing();
  await readOutline(outline, choice, listing);
  for (const comment of text.match(/(^|\s)#.*/gm) ?? []) listing.notice("comments and keys", comment);
  return listing;
}

/** YAML would fold addresses that are indented under a heading into one text. */
const isLinesOfAddresses = (source: string) => /^0x[0-9a-f]{40}\b.*\n/i.test(source);

function scalarOf(text: string): Scalar {
  if (/^(~|null|)$/i.test(text)) return null;
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : text;
}
