import { expect } from "chai";
import { encode } from "iconv-lite";
import { joinSdn } from "../../../../service/lists/formats/ofac-csv";
import { parseList } from "../../../../service/lists/formats/parse";
import {
  A,
  B,
  BITCOIN,
  C,
  D,
  failureOf,
  ofacPair,
  openLists,
  useFiles,
  workbookOf,
  zipOf,
} from "../../../support/blocklist-files";

const LABEL = "Digital Currency Address - ";
const HASH = `${D}${"ab".repeat(12)}`;

/** In small chunks, so that line ends, letters and addresses fall across them. */
async function parse(content, choice = {}) {
  const bytes = Buffer.from(await content);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += 37) yield bytes.subarray(at, at + 37);
  }
  const read = await parseList(chunks(), choice);
  return read.kind === "sdn" ? joinSdn(read) : read;
}
const addressesOf = async (content, choice = {}) => [...(await parse(content, choice)).addresses.keys()];
const csv = (rows, separator = ",", end = "\r\n") =>
  rows.map((cells) => cells.map((cell) => (/[,;\n]/.test(cell) ? `"${cell}"` : cell)).join(separator) + end).join("");

/** Each publisher's table, with one text where it puts addresses. */
const TABLES = {
  "the UK Sanctions List": (text) => [
    ["Report Date: 01-Jan-2026"],
    ["Unique ID", "Name 6", "Name 1", "Other Information", "Address Line 1", "Date Designated"],
    ["XXX0001", "EXAMPLE", "José", text, "1 Sample Street", "01/01/2026"],
  ],
  "OFSI's list": (text) => [
    ["Last Updated", "01/01/2026"],
    ["Name 6", "Address 1", "Other Information", "Regime", "Group ID"],
    ["EXAMPLE", "1 Sample Street", text, "Cyber", "10001"],
  ],
  "the EU's list": (text) => [
    ["fileGenerationDate", "Entity_LogicalId", "NameAlias_WholeName", "NameAlias_Remark", "Address_City"],
    ["01/01/2026", "1", "EXAMPLE", text, "Exampletown"],
  ],
  "the Consolidated Screening List": (text) => [
    ["_id", "source", "entity_number", "name", "addresses", "remarks", "ids"],
    [C.slice(2), "SDN", "7", "EXAMPLE", "1 Sample Street", "", text],
  ],
  "the NBCTF's export": (text) => [
    ["Name en", "Order Type", "Is Canceled", "Assets", "Articles"],
    ["EXAMPLE 1/26", "ASO (Seizure)", "False", text, ""],
  ],
  "OpenSanctions' targets": (text) => [
    ["id", "schema", "name", "aliases", "addresses", "identifiers", "dataset"],
    ["w1", "CryptoWallet", text, "", "", text, "EXAMPLE"],
  ],
};

const ofacEntity = (type, value) =>
  `<entity id="7"><names><name><formattedFullName>EXAMPLE</formattedFullName></name></names><features>
  <feature><type featureTypeId="345">${type}</type><value>${value}</value></feature></features></entity>`;
const enhanced = (entities) => `<sanctionsData xmlns="urn:any"><entities>${entities}</entities></sanctionsData>`;
const DOCUMENTS = {
  "the UK Sanctions List": (text) =>
    `<Designations><Designation><UniqueID>XXX0001</UniqueID><Names><Name><Name6>EXAMPLE</Name6></Name>
    <Name><Name1>Alias</Name1></Name></Names><OtherInformation>${text}</OtherInformation></Designation></Designations>`,
  "OFSI's list": (text) =>
    `<ArrayOfFinancialSanctionsTarget><FinancialSanctionsTarget><Name6>EXAMPLE</Name6><name1/>
    <OtherInformation>${text}<br/></OtherInformation></FinancialSanctionsTarget></ArrayOfFinancialSanctionsTarget>`,
  "the EU's remarks": (text) =>
    `<export><sanctionEntity><nameAlias wholeName="EXAMPLE"><remark>${text}</remark></nameAlias></sanctionEntity></export>`,
  "the EU's identifiers": (text) =>
    `<export><sanctionEntity><identification number="${text}"/><nameAlias wholeName="EXAMPLE"/></sanctionEntity></export>`,
};

describe("official lists", () => {
  const save = useFiles();
  const prose = `Wallets: (1) ETH: ${A}\n(2) XBT: ${BITCOIN}; (3) BNB: ${B}. Paid in ${HASH}.`;
  const uk = (text) => csv(TABLES["OFSI's list"](text));
  const refusal = async (content) => failureOf(openLists(save(await content)).read());

  for (const [name, table] of Object.entries(TABLES)) {
    it(`reads ${name} as a table, however it was saved`, async () => {
      const rows = table(prose);
      for (const content of [
        csv(rows),
        csv(rows).trimEnd(),
        `\ufeff${csv(rows, ";", "\r")}`,
        encode(csv(rows, "\t"), "utf-16"),
        encode(csv(rows).toUpperCase().replace(BITCOIN.toUpperCase(), BITCOIN), "windows-1252"),
        workbookOf({ List: rows }),
        zipOf({ "list.csv": csv(rows) }),
      ]) {
        const { addresses, otherChains, unlisted, warnings } = await parse(content);
        expect([...addresses.keys()]).to.deep.equal([A, B]);
        expect(addresses.get(A).details).to.include("EXAMPLE");
        expect([[...otherChains], [...unlisted], warnings]).to.deep.equal([[BITCOIN], [], []]);
      }
    });

    it(`takes ${name} with no address, but not cut off or with no entry`, async () => {
      expect((await openLists(save(csv(table(BITCOIN)))).read()).size).to.equal(0);
      const whole = csv(table(`ETH ${A}`));
      const header = csv(table("").slice(0, -1));
      const quoted = csv(table(prose));
      for (const cut of [
        header,
        `${header}Gateway timeout\n`,
        whole.slice(0, header.length + 9),
        whole.slice(0, whole.indexOf(A) + 20),
        quoted.slice(0, quoted.indexOf(B)),
      ]) {
        expect(await refusal(cut)).to.include("is cut off");
      }
    });
  }

  for (const [name, document] of Object.entries(DOCUMENTS)) {
    it(`reads ${name} in XML, unless it is cut off`, async () => {
      const { addresses, otherChains, unlisted } = await parse(document(prose));
      expect([[...addresses.keys()], [...otherChains], [...unlisted]]).to.deep.equal([[A, B], [BITCOIN], []]);
      expect(addresses.get(B).details).to.match(/^EXAMPLE(, XXX0001)?$/);
      expect((await openLists(save(document("None"))).read()).size).to.equal(0);
      expect(await refusal(document(prose).slice(0, -3))).to.include("is cut off");
    });
  }

  it("refuses a table that loses an address with many rows, but takes a delisting", async () => {
    const rows = TABLES["OFSI's list"](A);
    const others = Array(300).fill(TABLES["OFSI's list"]("")[2]);
    const table = (...body) => csv([...rows.slice(0, 2), ...body]);
    const path = save(table(...others, rows[2]));
    const { read } = openLists(path);
    expect((await read()).size).to.equal(1);
    save(table(...others.slice(150)), path);
    expect(await failureOf(read())).to.include("has lost 151 rows");
    save(table(...others), path);
    expect((await read()).size).to.equal(0);
  });

  it("reads the Consolidated Screening List in JSON, unless it is cut off or one page", async () => {
    const source = "Specially Designated Nationals (SDN) - Treasury Department";
    const entry = (number) => ({
      source,
      addresses: [{ address: "1 Sample Street" }],
      ids: [{ type: `${LABEL}ETH`, number }],
      name: "EXAMPLE",
      entity_number: "7",
    });
    const list = (results, total = results.length) => ({ total, sources_used: [{ source }], results });
    const whole = list([entry(A), { ...entry(BITCOIN), remarks: `Paid ${C}` }, entry(B)]);
    const text = JSON.stringify(whole);
    for (const content of [`${text}\n`, encode(JSON.stringify(whole, null, 2), "utf-16"), zipOf({ "a.json": text })]) {
      const { addresses, otherChains, unlisted } = await parse(content);
      expect([...addresses.keys()]).to.deep.equal([A, B]);
      expect(addresses.get(A).details).to.equal("EXAMPLE, 7");
      expect([[...otherChains], [...unlisted]]).to.deep.equal([[BITCOIN], [["results.remarks", 1]]]);
    }
    expect((await openLists(save(JSON.stringify(list([entry("1")])))).read()).size).to.equal(0);
    expect(await refusal(text.slice(0, -2))).to.include("is cut off");
    expect(await refusal(JSON.stringify(list([])))).to.include("has no entry");
    expect(await refusal(JSON.stringify(list([entry(A)], 2)))).to.include("1 of 2 entries");
  });

  it("refuses an official root with no entry", async () => {
    for (const text of ["<export><error>Bad token</error></export>", "<sdnList/>", enhanced("")]) {
      expect(await refusal(text)).to.include("has no entry");
    }
  });

  it("finds addresses that are broken, joined or mistyped, and never part of a hash", async () => {
    const cases = [
      [`${A.slice(0, 20)}\n${A.slice(20)} and ${B.slice(0, 9)} ${B.slice(9, 30)}-\n${B.slice(30)}`, [A, B]],
      [`ETH:\\n${A.slice(0, 20)}\\n${A.slice(20)}\\nBSC:0x ${B.slice(2)}`, [A, B]],
      [`${A}${B}${C}Bank is also known as`, [A, B, C]],
      [`ETH${A}TRX ${B} 2 be added`, [A, B]],
      [`${A.replace("e", "\u0435").replace("x", "\u0445")}, ${B.slice(0, 9)}\u200b${B.slice(9)}`, [A, B]],
      [`ETH: ${A.slice(2)}, file ${B.slice(2)}`, [A]],
      [`${HASH} ${HASH.slice(0, 42)}\n${HASH.slice(42)} ${D}1 ${D.slice(0, -1)}.`, []],
    ];
    for (const [text, addresses] of cases) expect(await addressesOf(uk(text)), text).to.deep.equal(addresses);
  });

  it("counts a malformed address, and warns of it once", async () => {
    const rows = TABLES["OFSI's list"](`${A} ${B.slice(0, -1)}`);
    const { unlisted, warnings } = await parse(csv([...rows, rows[2]]));
    expect([...unlisted]).to.deep.equal([["Other Information", 1]]);
    expect(warnings).to.deep.equal([`line 3: skipped ${B.slice(0, -1)}, which has 39 hex digits and not 40`]);
  });

  it("counts the addresses of cancelled orders and of other columns, unless one is chosen", async () => {
    const rows = TABLES["the NBCTF's export"](A);
    const text = csv([...rows, ["2/26", "FO", "True", `${A} ${B}`, ""], ["3/26", "FO", "False", "", C]]);
    const { addresses, unlisted } = await parse(text);
    expect([...addresses.keys()]).to.deep.equal([A]);
    expect(Object.fromEntries(unlisted)).to.deep.equal({ "cancelled orders": 1, Articles: 1 });
    expect(await addressesOf(text, { column: "articles" })).to.deep.equal([C]);
    expect(await failureOf(parse(text, { column: "wallet" }))).to.include('no column "wallet"');
  });

  it("lists a labelled address in any column, and a column of addresses that was added", async () => {
    const [header] = TABLES["the Consolidated Screening List"]("");
    const row = ["1", "SDN", "7", "EXAMPLE", C, `${LABEL}ETH ${A}`, "", B];
    expect(await addressesOf(csv([[...header, "Wallet Address"], row]))).to.deep.equal([A, B]);
  });

  it("fails when the only addresses are where the publisher puts none", async () => {
    expect(await refusal(enhanced(ofacEntity("Wallet", A)))).not.to.include("intentionally");
  });

  it("reads OFAC's enhanced XML, also zipped", async () => {
    const text = enhanced(ofacEntity(`${LABEL}ETH`, A) + ofacEntity("Website", B));
    for (const content of [text, zipOf({ "SDN_ENHANCED.XML": text })]) {
      const { addresses, unlisted } = await parse(content);
      expect([...addresses]).to.deep.equal([[A, { place: "line 2", details: "EXAMPLE, SDN 7" }]]);
      expect([...unlisted]).to.deep.equal([["value", 1]]);
    }
    expect(await refusal(text.replace('id="7"', 'action="remove"'))).to.include("only changes");
  });

  it("refuses an archive that is cut, altered or holds two lists", async () => {
    const text = enhanced(ofacEntity(`${LABEL}ETH`, A));
    const bytes = await zipOf({ "a.xml": text }, { compress: false });
    expect(await refusal(bytes.subarray(0, -30))).to.include("cut-off or damaged");
    bytes.write(B, bytes.indexOf(A));
    expect(await refusal(bytes)).to.include("a checksum is wrong");
    expect(await refusal(zipOf({ "a.xml": text, "b.csv": uk(B) }))).to.include("several official lists");
    expect((await parse(zipOf({ "a.csv": "Id\n1\n", "b.csv": uk(B) }))).warnings.join()).to.include('"a.csv"');
  });

  it("takes OFAC's non-SDN pair, which has no address, beside the SDN pair", async () => {
    const long = (end) => `${"Linked To: X".padEnd(1100, "Y")}; ${end}.`;
    const pairs = [ofacPair([long(`${LABEL}ETH ${A}`)]), ofacPair(["", long("DOB 1962")])];
    const { read } = openLists(...pairs.flatMap(({ sdn, comments }) => [save(sdn), save(comments)]));
    const sizes = await Promise.all([0, 1, 2, 3].map(async (index) => (await read(index)).size));
    expect(sizes).to.deep.equal([1, 0, 0, 0]);
    expect(await refusal(ofacPair(["DOB 1962."]).sdn.slice(0, -1))).to.include("no Ethereum address");
  });

  it("counts an address in OFAC's remarks that has no label", async () => {
    const { unlisted } = await parse(ofacPair([`${LABEL}ETH ${A}.`, `Website ${B}.`]).sdn);
    expect([...unlisted]).to.deep.equal([["remarks", 1]]);
  });
});
