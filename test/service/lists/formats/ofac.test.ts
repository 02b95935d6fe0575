import { expect } from "chai";
import { encode } from "iconv-lite";
import { A, B, BITCOIN, C, D, failureOf, ofacPair, openLists, useFiles } from "../../../support/blocklist-files";

const LABEL = "Digital Currency Address - ";

describe("OFAC's files", () => {
  const save = useFiles();

  describe("sdn.csv with sdn_comments.csv", () => {
    const clauses = `${LABEL}ETH ${B}; alt. ${LABEL}USDT ${C}.`;
    const cutAt = (offset) => `${"Linked To: X".padEnd(998 - offset, "Y")}; ${clauses}`;
    const remarks = ["", `${LABEL}XBT ${BITCOIN}; ${LABEL}ETH ${A}; Website ${D}.`, cutAt(40), ""];
    const { sdn, comments } = ofacPair(remarks);

    it("are joined in either order, among other lists", async () => {
      const paths = [save(sdn), save(`${D}\n`), save(comments)];
      for (const order of [paths, paths.toReversed()]) {
        const { read, sources, warnings } = openLists(...order);
        const lists = [await read(0), await read(1), await read(2)];
        const index = order.indexOf(paths[0]);
        expect([...lists[index].keys()]).to.deep.equal([A, B, C]);
        expect(lists[index].get(B).evidence).to.deep.equal({ place: "line 3", details: "NAME, 3, SDN 3" });
        expect(sources[index].counts).to.equal("3 addresses, and 1 of other chains skipped; not listed: 1 in remarks");
        expect(lists[2 - index].size).to.equal(0);
        expect(warnings).to.deep.equal([]);
        expect(await read(index)).to.equal(lists[index]);
      }
    });

    it("are joined wherever the cut falls", async () => {
      for (let offset = 0; offset < clauses.length; offset++) {
        const pair = ofacPair([cutAt(offset)]);
        const findings = await openLists(save(pair.sdn), save(pair.comments)).read();
        expect([...findings.keys()], `cut at ${offset}`).to.deep.equal([B, C]);
      }
    });

    it("read the same once a spreadsheet has saved them", async () => {
      const resave = (text) =>
        encode(
          text
            .replace(/,(?=["-])/g, "\t")
            .replaceAll('"', "")
            .slice(0, -1),
          "utf-16",
          {},
        );
      const { read, warnings } = openLists(save(resave(sdn)), save(resave(comments)));
      expect([...(await read()).keys()]).to.deep.equal([A, B, C]);
      expect(warnings.join()).to.include("lacks the byte 0x1A");
    });

    it("follow a change to the overflow file alone", async () => {
      const path = save(comments);
      const { read } = openLists(save(sdn), path);
      await read();
      save(comments.replace(C, D), path);
      expect([...(await read()).keys()]).to.deep.equal([A, B, D]);
      save("", path);
      expect(await failureOf(read())).to.include("no readable sdn_comments.csv");
    });

    it("fail alone, unless no remark is cut", async () => {
      expect(await failureOf(openLists(save(sdn)).read())).to.include("sdn.csv with cut remarks");
      expect(await failureOf(openLists(save(comments)).read())).to.include("no readable sdn.csv");
      expect([...(await openLists(save(ofacPair(remarks.slice(0, 2)).sdn)).read()).keys()]).to.deep.equal([A]);
    });

    it("fail when they are of different days", async () => {
      const later = ofacPair([...remarks, cutAt(5)]);
      expect(await failureOf(openLists(save(later.sdn), save(comments)).read())).to.include("lacks the rest");
      expect(await failureOf(openLists(save(sdn), save(later.comments)).read())).to.include("continues entity 5");
    });

    it("fail when sdn.csv is cut, even between two rows", async () => {
      const path = save(sdn);
      const { read } = openLists(path, save(comments));
      await read();
      for (const end of [sdn.indexOf(A) + 9, sdn.lastIndexOf("-0- ,"), sdn.lastIndexOf('4,"NAME')]) {
        save(sdn.slice(0, end), path);
        expect(await failureOf(read())).to.include("is cut off");
      }
    });
  });

  describe("XML", () => {
    const id = (type, number) => `<id><uid>9</uid><idType>${type}</idType><idNumber>${number}</idNumber></id>\n`;
    const sdn = `<?xml version="1.0" encoding="ISO-8859-1"?>
      <sdnList xmlns="urn:any"><publshInformation><Record_Count>2</Record_Count></publshInformation>
      <sdnEntry><uid>7</uid><firstName>José</firstName><lastName>A &amp; B</lastName><remarks>${C}</remarks><idList>
      ${id(`${LABEL}ETH`, A)}${id("Passport", D)}${id(`${LABEL}XBT`, BITCOIN)}</idList></sdnEntry>
      <sdnEntry><uid>8</uid><idList>${id(`${LABEL}USDT`, `<![CDATA[ ${B} ]]>`)}</idList></sdnEntry></sdnList>`;
    const feature = (type, value) =>
      `<o:Feature FeatureTypeID="${type}"><o:FeatureVersion><o:VersionDetail>${value}</o:VersionDetail></o:FeatureVersion></o:Feature>`;
    const name = (text) => `<o:DocumentedName><o:NamePartValue>${text}</o:NamePartValue></o:DocumentedName>`;
    const advanced = `<o:Sanctions xmlns:o="urn:any"><o:ReferenceValueSets><o:FeatureTypeValues>
      <o:FeatureType ID="345">Website</o:FeatureType><o:FeatureType ID="5000">${LABEL}NEW</o:FeatureType>
      </o:FeatureTypeValues></o:ReferenceValueSets><o:DistinctParties>
      <o:DistinctParty FixedRef="7">${name("FIRST")}${name("ALIAS")}${feature(5000, A)}${feature(345, C)}</o:DistinctParty>
      <o:DistinctParty FixedRef="8">${feature(5000, B)}</o:DistinctParty></o:DistinctParties></o:Sanctions>`;

    it("reads sdn.xml by its labels, in the encoding that it declares or marks", async () => {
      for (const bytes of [encode(sdn, "latin1"), encode(sdn, "utf-16be", { addBOM: true })]) {
        const { read, sources } = openLists(save(bytes));
        const findings = await read();
        expect([...findings.keys()]).to.deep.equal([A, B]);
        expect(findings.get(A).evidence).to.deep.equal({ place: "line 4", details: "José A & B, SDN 7" });
        expect(sources[0].counts).to.include("1 of other chains");
      }
    });

    it("reads sdn_advanced.xml by the numbers that it gives its labels", async () => {
      const findings = await openLists(save(advanced)).read();
      expect([...findings.keys()]).to.deep.equal([A, B]);
      expect(findings.get(A).evidence.details).to.equal("FIRST, SDN 7");
    });

    it("refuses a document cut anywhere", async () => {
      for (const text of [sdn, advanced]) {
        for (let end = text.length - 1; end > 20; end -= 37) {
          expect(await failureOf(openLists(save(text.slice(0, end))).read())).to.include("is cut off");
        }
      }
    });

    it("refuses fewer entries than were announced", async () => {
      expect(await failureOf(openLists(save(sdn.replace(">2<", ">3<"))).read())).to.include("2 of the 3 entries");
    });

    it("expands no entity that a document declares", async () => {
      const text = `<!DOCTYPE sdnList [<!ENTITY a "${A}">]><sdnList><sdnEntry>${id(`${LABEL}ETH`, "&a;")}</sdnEntry></sdnList>`;
      expect(await failureOf(openLists(save(text)).read())).to.include("not valid XML");
    });
  });
});
