import { createHash } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect } from "chai";
import { ZipFile } from "yazl";
import { blocklistSources } from "../../service/lists/blocklists";

const addressOf = (seed) => `0x${createHash("sha1").update(String(seed)).digest("hex")}`;
export const [A, B, C, D] = ["a", "b", "c", "d"].map(addressOf);
export const BITCOIN = "1BitcoinEaterAddressDontSendf59kuE";

/** Call it in a `describe`: it gives a function that saves a file, and returns its path. */
export function useFiles() {
  let folder;
  let count = 0;
  before(() => {
    folder = mkdtempSync(join(tmpdir(), "listdao-lists-"));
  });
  after(() => rmSync(folder, { recursive: true }));
  return (content, path = join(folder, `list-${count++}`)) => {
    writeFileSync(path, content);
    return path;
  };
}

export function openLists(...locations) {
  const warnings = [];
  const sources = blocklistSources(locations, { refresh: 600, onWarning: (_, message) => warnings.push(message) });
  return { sources, warnings, read: (index = 0) => sources[index].read(new AbortController().signal) };
}

/** The one-line message of a source's failure. */
export async function failureOf(promise) {
  const error = await promise.then(
    () => expect.fail("it did not fail"),
    (thrown) => thrown,
  );
  expect(error.code, error.stack).to.equal("SOURCE_FAILED");
  expect(error.message).not.to.include("\n");
  return error.message;
}

/** OFAC's pair of files for some remarks, cut as OFAC cuts them. */
export function ofacPair(remarks) {
  const rows = remarks.map(
    (text, i) =>
      `${i + 1},"NAME, ${i + 1}",-0- ,"CYBER2",${"-0- ,".repeat(7)}${text ? `"${text.slice(0, 1000)}"` : "-0- "}\r\n`,
  );
  const rests = remarks.map((text, i) => (text.length > 1000 ? `${i + 1},"${text.slice(1000)}"\r\n` : ""));
  return { sdn: `${rows.join("")}\x1a`, comments: `${rests.join("")}\x1a` };
}

export function zipOf(parts, options = {}) {
  const zip = new ZipFile();
  for (const [path, content] of Object.entries(parts)) zip.addBuffer(Buffer.from(content), path, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** An xlsx file. A sheet is rows of text, kept as shared strings, or the XML of its rows. */
export function workbookOf(sheets, zipOptions = {}) {
  const schemas = "http://schemas.openxmlformats.org";
  const main = `xmlns="${schemas}/spreadsheetml/2006/main"`;
  const relations = `${schemas}/officeDocument/2006/relationships`;
  const strings = [];
  const cell = (text, reference) => (text ? `<c r="${reference}" t="s"><v>${strings.push(text) - 1}</v></c>` : "");
  const row = (cells, i) =>
    `<row r="${i + 1}">${cells.map((text, j) => cell(text, "ABCDEFGHIJKL"[j] + (i + 1))).join("")}</row>`;
  const link = (id, type, target) => `<Relationship Id="${id}" Type="${relations}/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const parts = Object.values(sheets).map((rows, i) => [
    `xl/worksheets/sheet${i}.xml`,
    `<worksheet ${main}><sheetData>${Array.isArray(rows) ? rows.map(row).join("") : rows}</sheetData></worksheet>`,
  ]);
  const tabs = names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`);
  const links = names.map((_, i) => link(`r${i}`, "worksheet", `worksheets/sheet${i}.xml`));
  links.push(link("s", "sharedStrings", "/xl/sharedStrings.xml"));
  return zipOf(
    {
      "xl/workbook.xml": `<workbook ${main} xmlns:r="${relations}"><sheets>${tabs.join("")}</sheets></workbook>`,
      "xl/_rels/workbook.xml.rels": `<Relationships xmlns="${schemas}/package/2006/relationships">${links.join("")}</Relationships>`,
      "xl/sharedStrings.xml": `<sst ${main}>${strings.map((text) => `<si><t>${text}</t></si>`).join("")}</sst>`,
      ...Object.fromEntries(parts),
    },
    zipOptions,
  );
}
