import { parser as createParser } from "sax";
import { MAX_DEPTH, MAX_ENTRY_LENGTH } from "./limits";
import { BadList } from "./listing";

/** An element, named without its namespace. It keeps no children, so memory does not grow with the document. */
export interface XmlElement {
  name: string;
  attributes: Record<string, string>;
  /** Whole once the element closes. */
  text: string;
  line: number;
  parent?: XmlElement;
}

export interface XmlVisitor {
  open?(element: XmlElement): void;
  close(element: XmlElement): void;
}

/** Streams a document past a visitor, and throws unless it is whole. Entities that it declares are never expanded. */
export async function walkXml(chunks: AsyncIterable<string>, visitor: XmlVisitor): Promise<void> {
  const parser = createParser(true);
  let current: XmlElement | undefined;
  let depth = 0;
  let hasRoot = false;
  const malformed = () => new BadList(`is cut off or malformed: it is not valid XML on line ${parser.line + 1}`);
  parser.onerror = () => {
    throw malformed();
  };
  parser.onopentag = ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw new BadList(`is nested more than ${MAX_DEPTH} levels deep`);
    hasRoot = true;
    current = {
      name: name.slice(name.indexOf(":") + 1),
      attributes: attributes as Record<string, string>,
      text: "",
      line: parser.line + 1,
      parent: current,
    };
    visitor.open?.(current);
  };
  parser.ontext = parser.oncdata = (text) => {
    if (!current) return;
    if (current.text.length < MAX_ENTRY_LENGTH) current.text += text;
    else if (text.trim() !== "") {
      throw new BadList(`has a text longer than ${MAX_ENTRY_LENGTH / 1e6} MB on line ${current.line}`);
    }
  };
  parser.onclosetag = () => {
    if (current) visitor.close(current);
    current = current?.parent;
    // The space between children is no one's text, and as slices it would keep their chunks in memory.
    if (current) current.text = "";
    depth--;
  };
  for await (const chunk of chunks) parser.write(chunk);
  if (!hasRoot || depth > 0) throw malformed();
  parser.close();
}
