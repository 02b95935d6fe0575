import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { encode } from "iconv-lite";
import {
  A,
  B,
  BITCOIN,
  C,
  D,
  failureOf,
  openLists,
  useFiles,
  workbookOf,
  zipOf,
} from "../../../support/blocklist-files";

describe("blocklist formats", () => {
  const save = useFiles();
  const json = (value) => JSON.stringify(value, null, 1);

  async function read(content) {
    const { read, warnings, sources } = openLists(save(await content));
    const findings = await read();
    return { addresses: [...findings.keys()], findings, warnings, counts: sources[0].counts };
  }
  const refusal = async (content) => failureOf(openLists(save(await content)).read());

  describe("lists exactly A and B, with no warning, from", () => {
    const lists = {
      "lines with comments": `# see ${C}\n${A} # was ${C}, ${D}\n// ${C}\n; ${C}\n\n${B}`,
      "lines with stray quotes in their comments": `${A} # a, "b\n${B} # c", d\n`,
      "lines under a title": `[Blocked]\nAddress\n${A}\n${B}\n`,
      "any letter case, twice": `${A.toUpperCase()}\n${B}\n${A}\n`,
      "odd and invisible spaces": `\u00a0${A}\u200b \n\t\u3000${B}\u202f\n`,
      "bullets, quotes and prefixes": `- "${A}",\n2. ethereum:${B}\n`,
      "links to an explorer": `https://explorer.example/address/${A}#code\n\x1b[31m${B}\x1b[0m\n`,
      "one line": `${A}, ${B}`,
      "a table with no header": `1,${A},"Doe, J"\n2,${B},paid ${C}\n`,
      "numbered rows": `1,${A}\n2,${B}\n`,
      "a table with a comment column": `comment,address\n${C},${A}\n"two\n${D},lines",${B}\n`,
      "a table with a title and empty rows": `Blocked addresses;;\n;;\nReporter;Wallet Address;Name\n${C};${A};Doe, J\n;;\n${D};${B};x\n`,
      "a table with Excel's separator line": `sep=|\nname|address\nx|="${A}"\ny|'${B}\n`,
      "a table with a postal address": `Address\tETH Wallet\n1 Main St\t${A}\n5" pipe road\t${B}\n`,
      "a table with two address columns": `address 1,address 2,notes\n${A},,${C}\n,${B},\n`,
      "a table whose first column is #": `#,Adresse,Kommentar\n#1,${A},${C}\n#2,${B},\n`,
      "a table whose header is a comment": `# note,address\n${C},${A}\n#${C},${D}\nx,${B}\n`,
      "a table with only its comments named": `who,comment\n${A},${C}\n${B},\n`,
      "two exports in one file": `name,address\nx,${A}\nname,address\ny,${B}\n`,
      "a table sorted with its header": `${A},x\naddress,name\n${B},y\n`,
      "a table with an address added bare": `address,name\n${A},x\n${B}`,
      "JSON rows with a header": json([
        ["note", "address"],
        [C, A],
        [D, B],
      ]),
      "JSON strings": json([A, ` ${B} `]),
      "JSON objects": json([
        { address: A, comment: C },
        { Address: B, related: { address: D } },
      ]),
      "JSON strings and objects": json({ list: [A, { address: B }] }),
      "JSON in an envelope": json({ address: C, next: null, blacklist: [A, B], whitelist: [D] }),
      "JSON keyed by address": json({ [A]: { note: C }, [B]: "x" }),
      "JSON rows": json([
        [A, "x"],
        [B, `paid ${C}`],
      ]),
      "JSON with comments and a trailing comma": `// ${C}\n["${A}", /* "${D}", */ "${B}",]`,
      "JSON Lines of objects": `{"wallet":"${A}","note":"${C}"}\n\n{"wallet":"${B}"}`,
      "JSON Lines of strings": `"${A}"\n"${B}"\n`,
    };
    for (const [name, content] of Object.entries(lists)) {
      it(name, async () => expect(await read(content)).to.deep.include({ addresses: [A, B], warnings: [] }));
    }
  });

  it("reads every encoding and line end alike", async () => {
    for (const encoding of ["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be", "windows-1252"]) {
      for (const addBOM of [true, false]) {
        for (const end of ["\n", "\r\n", "\r"]) {
          const text = ["address,name", "", `\u00a0${A},José`, `${B},x`, ""].join(end);
          const { findings } = await read(encode(text, encoding, { addBOM }));
          expect([...findings.keys()], encoding).to.deep.equal([A, B]);
          expect(findings.get(A).evidence, encoding).to.deep.equal({ place: "line 3", details: "José" });
        }
      }
    }
  });

  it("finds addresses in code pages that it takes for another", async () => {
    for (const encoding of ["macintosh", "cp850"]) {
      expect((await read(encode(`\u00a0${A}\u00a0\n`, encoding))).addresses).to.deep.equal([A]);
    }
    expect((await read(encode(`${A},制裁\n`, "shift_jis"))).addresses).to.deep.equal([A]);
  });

  describe("warnings", () => {
    it("give the line of each malformed entry, and quote no hash", async () => {
      const { addresses, warnings } = await read(`${A}\n${B.slice(0, -1)}\n${C}${"0".repeat(24)}\n${D}g\nsee ${D}\n`);
      expect(addresses).to.deep.equal([A]);
      expect(warnings).to.deep.equal([
        `line 2: skipped ${B.slice(0, -1)}, which has 39 hex digits and not 40`,
        "line 3: skipped 64 hex digits, which are a hash and not an address",
        "line 4: skipped a malformed address",
        "line 5: skipped text that does not start with its address",
      ]);
    });

    it("count the lines inside a quoted cell", async () => {
      const { warnings } = await read(`address,note\n${A},"a\nb"\n1.2E+47,${B}\n`);
      expect(warnings).to.deep.equal(["line 4: skipped text that is not an address"]);
    });

    it("give lines in JSON and JSON Lines", async () => {
      expect((await read(`[\n{"address":"${A}"},\n{"address":null},\n{"name":"x"}\n]`)).warnings).to.deep.equal([
        "line 3: skipped an entry with no address",
        "line 4: skipped an entry with no address",
      ]);
      expect(await read(`{"address":"${A}"}\n{oops\n{"address":"${B}"}\n`)).to.deep.include({
        addresses: [A, B],
        warnings: ["line 2: skipped a line that is not valid JSON"],
      });
    });

    it("tell of an address that was mended", async () => {
      const { addresses, warnings } = await read(
        `address,x\n${A.slice(2)},\n${B.slice(0, 9)} ${B.slice(9)},\nhot ${C},\n`,
      );
      expect(addresses).to.deep.equal([A, B, C]);
      expect(warnings.map((warning) => warning.slice(0, 6))).to.deep.equal(["line 2", "line 3", "line 4"]);
    });

    it("tell of an address that was left out", async () => {
      for (const content of [
        `${A} перевод ${B}\n`,
        `${A} (${B})\n`,
        `address,token address\n${A},${B}\n`,
        `name,address\nx,${A}\nDoe, J,${B}\n`,
      ]) {
        const { addresses, warnings } = await read(content);
        expect(addresses).to.deep.equal([A]);
        expect(warnings.join()).to.include("not listed");
      }
    });

    it("stop after 100", async () => {
      const { warnings } = await read(`${A}\n${"0x12\n".repeat(130)}`);
      expect(warnings).to.have.length(101).and.include("and 30 more warnings");
    });
  });

  it("reads a list by the very choice that its refusal offers", async () => {
    const path = save(`first & last,other\n${A},${C}\n${B},${D}\n`);
    const [choice] = /#column=\S+/.exec(await failureOf(openLists(path).read())) ?? [];
    expect([...(await openLists(path + choice).read()).keys()]).to.deep.equal([A, B]);
  });

  it("skips and counts other chains' addresses", async () => {
    expect(await read(`${BITCOIN}\n${A}\nbc1q${"x7".repeat(19)}\n`)).to.deep.include({
      warnings: [],
      counts: "1 address, and 2 of other chains skipped",
    });
  });

  it("accepts an empty list only when it says that it is meant to be", async () => {
    expect((await read("\ufeff# Intentionally empty\r\n")).addresses).to.deep.equal([]);
    expect((await read(`# intentionally empty\n${A}\n`)).addresses).to.deep.equal([A]);
    for (const content of ["# nobody yet\n", "[]", "address,name\n", "# intentionally empty\n# 0x\n"]) {
      expect(await refusal(content)).to.include('must be just the line "# intentionally empty"');
    }
  });

  describe("refuses", () => {
    const cases = {
      "an empty file": ["", "is empty"],
      "a blank file": ["\ufeff \r\n", "is empty"],
      "a web page": [`<!DOCTYPE html><p>\n${A}\n`, "is a web page"],
      "an error in XML": [`<?xml version="1.0"?><Error>${A}</Error>`, "is an error page"],
      "an error in JSON": [json({ error: "quota", address: A }), "is an error message"],
      "an error in words": [`Too many requests for ${A}\n`, "has no Ethereum address"],
      "one page of many": [json({ data: [A], next: "2" }), "only one page"],
      "only other chains": [`${BITCOIN}\n`, "only 1 of other chains"],
      "an empty address column": [`address,who\n,${A}\n`, "has no Ethereum address"],
      "a cut address": [`${A}\n${B.slice(0, 20)}`, "ends in the middle of line 2"],
      "a row cut in its address": [`name,address\nx,${A}\ny,0x`, "ends in the middle of line 3"],
      "a row cut before its address": [`name,address\nx,${A}\nDo`, "ends in the middle of line 3"],
      "a row cut after its address": [`address,name,day\n${A},x,1\n${B},Do`, "ends in the middle of line 3"],
      "a cut quote": [`address,name\n${A},x\n${B},"Do`, "a quote on line 3 is not closed"],
      "a quote that would swallow a row": [`${A},"x\n${B},"y"\n`, "a quote on line 1 is not closed"],
      "cut JSON": [json([A, B]).slice(0, -2), "not valid JSON on line 3"],
      "cut JSON Lines": [`{"address":"${A}"}\n{"addr`, "not valid JSON on line 2"],
      "a file that ends in zeros": [`${A}\n\0\0\0\0`, "zero bytes"],
      "an old workbook": [Buffer.from("d0cf11e0a1b11ae1", "hex"), "save it as xlsx or CSV"],
      "a gzip archive": [gzipSync(A), "unpack it"],
      "deep JSON": ["[".repeat(100_000), "nested more than 64"],
      "deep XML": [`<sdnList>${"<a>".repeat(100)}`, "nested more than 64"],
      "too many values": [`[${"1,".repeat(1_000_000)}1]`, "more than 1000000 values"],
      "too many cells": [`address,a${",".repeat(5000)}\n${`${A},x\n`.repeat(1000)}`, "more than 5000000 cells"],
      "too many lines": [A + "\n".repeat(1_000_001), "more than 1000000 lines"],
    };
    for (const [name, [content, cause]] of Object.entries(cases)) {
      it(name, async () => expect(await refusal(content)).to.include(cause));
    }
    it("too many bytes", async () => expect(await refusal(Buffer.alloc(32e6 + 1, "a"))).to.include("limit of 32 MB"));
  });

  describe("xlsx", () => {
    it("reads the address column of every sheet, but not a sheet of removals", async () => {
      const { addresses, findings, warnings } = await read(
        workbookOf({
          Cover: [["Our list"], ["Owner", "Compliance"]],
          Main: [["Blocked wallets"], [], ["Note", "", "Address"], [C, "", A], ["", "", "0x12"]],
          More: [[B]],
          Removed: [[D]],
        }),
      );
      expect(addresses).to.deep.equal([A, B]);
      expect(findings.get(A).evidence.place).to.equal('row 4 of sheet "Main"');
      expect(warnings).to.deep.equal([
        'row 5 of sheet "Main": skipped 0x12, which has 2 hex digits and not 40',
        'addresses on sheet "Removed" are not listed',
      ]);
    });

    it("reads rich text and the values of formulas", async () => {
      const rich = `<r><t>${A.slice(0, 9)}</t></r><r><t>${A.slice(9)}_x000D_</t></r><rPh><t>ab</t></rPh>`;
      const rows = `<row><c t="inlineStr"><is>${rich}</is></c></row><row><c t="str"><f>LOWER(Z1)</f><v>${B}</v></c></row>`;
      expect(await read(workbookOf({ List: rows }))).to.deep.include({ addresses: [A, B], warnings: [] });
    });

    it("refuses a cut or altered file, and another kind of archive", async () => {
      const bytes = await workbookOf({ List: [[A]] }, { compress: false });
      expect(await refusal(bytes.subarray(0, -30))).to.include("cut-off or damaged");
      bytes.write(B, bytes.indexOf(A));
      expect(await refusal(bytes)).to.include("a checksum is wrong");
      expect(await refusal(zipOf({ "list.txt": A }))).to.include("no xlsx file");
    });

    it("refuses a part that is too large, or larger than it says", async () => {
      const bytes = await workbookOf({ List: `<row><c><v>${A}</v></c></row>${" ".repeat(100_000)}` });
      const statedSize = bytes.lastIndexOf("PK\x01\x02") + 24;
      bytes.writeUInt32LE(129e6, statedSize);
      expect(await refusal(bytes)).to.include("unpacks to more than the limit of 128 MB");
      bytes.writeUInt32LE(1000, statedSize);
      expect(await refusal(bytes)).to.include("damaged");
    });

    it("refuses a few bytes that stand for millions of cells", async () => {
      const rows = '<row><c r="XFD1"><v>1</v></c></row>'.repeat(400);
      expect(await refusal(workbookOf({ List: rows }))).to.include("more than 5000000 cells");
    });
  });
});
