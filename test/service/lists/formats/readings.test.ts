import { expect } from "chai";
import { encode } from "iconv-lite";
import { parseList } from "../../../../service/lists/formats/parse";
import { A, B, BITCOIN, C, D, failureOf } from "../../../support/blocklist-files";

describe("which addresses of a list are its entries", () => {
  async function read(content, choice = {}, chunkSize = 65_536) {
    const bytes = Buffer.from(
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
    }
    const listing = await parseList(chunks(), choice);
    if (listing.kind !== "listing") throw new Error("Taken for OFAC's");
    const { addresses, unlisted } = listing;
    return { listed: [...addresses.keys()].sort(), unlisted: Object.fromEntries(unlisted), addresses };
  }
  const both = [A, B].sort();
  const bytea = (address) => `\\${address.slice(1)}`;
  const sites = Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`site ${i}`, [A]]));

  describe("lists A and B, and counts the rest, in", () => {
    const lists = {
      "a table with a token": [`frozen_address,token_address\n${A},${D}\n${B},${C}\n`, { token_address: 2 }],
      "a table of events": [`contract_address,_user\n${D},${A}\n${D},${B}\n`, { contract_address: 1 }],
      "a table of unknown names": [`token;who\n${D};${A}\n${D};${B}\n`, { token: 1 }],
      "a table by chain": [`name,ETH,Polygon\nx,${A},${B}\n`],
      "a table of kinds of wallet": [`hot_wallet,cold_wallet\n${A},${B}\n`],
      "a table of contracts": [`contract_address,name\n${A},x\n${B},y\n`],
      "a table with notes": [`address,note\n${A},paid ${C}\n${B},as ${A}\n#${D},\n`, { note: 1, comments: 1 }],
      "PostgreSQL's CSV": [`address,day\n${bytea(A)},1\n\\${bytea(B)},2\n`],
      "psql's table": [` address | day\n-----+----\n ${bytea(A)} | 1\n ${bytea(B)} | 2\n(2 rows)\n`],
      "a cell with chains": [`name,wallets\nx,"ETH: ${A}; BNB Smart Chain (BEP-20): ${B}"\n`],
      "a cell with chains after": [`name,wallets\nx,"${A} (ETH), ${B} (BSC)"\n`],
      "a cell with bullets": [`name,wallets\nx,"- ${A} (old)\n- ${B}"\n`],
      "a cell with an unknown chain": [`name,wallets\nx,"ETH ${A}, Newchain ${B}"\n`],
      "a cell with bars": [`name,wallets\nx,${A} | ${B}\n`],
      "lines indented under a heading": [`Lazarus:\n  ${A} first one\n  ${B} second\n`],
      "JSON with a list of exceptions": [{ scams: [A], hacks: [B], false_positives: [C] }, { false_positives: 1 }],
      "a cell with numbers": [`name,wallets\nx,1) ${A} 2) ${B}\n`],
      "a line after another chain": [`${BITCOIN} ${A} ${BITCOIN} and ${B}\n`],
      "lines with labels": [`Arbitrum: ${A}\nLazarus Group: ${B}\nVictim: ${C}\n`, { remarks: 1 }],
      "a line with names": [`Ann: ${A}; Bob: ${B}\n`],
      "a line with a remark": [`${A} sent to ${C}\n${B} # ${D}\n`, { remarks: 2 }],
      "lines under chains' names": [`Ronin ${A}\nArbitrum One ${B}\n`],
      "JSON with exceptions": [
        { bad: [A, B], good: [C], exempt: [D] },
        { good: 1, exempt: 1 },
      ],
      "JSON by domain": [{ "wallet.example": [A], "whitelist-notes.example": [B] }],
      "JSON by domain, with one bare": [{ "a.example": [A], "token.example": B }],
      "JSON by name": [{ Lazarus: [A], "Wallet Token Gang": [B] }],
      "JSON of records by name": [{ Ann: { address: A, note: C }, "Bob's wallet": { address: B } }, { "*.note": 1 }],
      "JSON by very many names": [{ ...sites, "victim notes": [B] }],
      "JSON by chain": [{ addresses: { ETH: [A], Newchain: [B], BTC: [BITCOIN] } }],
      "JSON by chain's number": [{ 1: [A], 56: [B], removed: [C] }, { removed: 1 }],
      "JSON of records by chain": [[{ addresses: { ETH: [A] } }, { addresses: { BSC: [B] } }]],
      "JSON with a nested token": [[A, B].map((user) => ({ token: { address: D }, user })), { "token.address": 1 }],
      "JSON with a publisher": [{ publisher: D, list: [A, B] }, { publisher: 1 }],
      "JSON keyed by address": [{ [A]: { funder: C }, [B]: { address: B } }, { "@value.funder": 1 }],
      "a whole reply": [{ total: 2, page: 1, pages: 1, limit: 2, next: null, next_update: "May", data: [A, B] }],
      "a whole GraphQL reply": [{ data: { x: { pageInfo: { hasNextPage: false, endCursor: "a" }, nodes: [A, B] } } }],
      "a reply that counts addresses": [{ count: 2, entities: [{ addresses: [A, B] }] }],
      "records with counts": [{ "a.example": { count: 9, addresses: [A] }, "b.example": { count: 9, addresses: [B] } }],
      "JSON values in a row": [`{\n"address":"${A}"\n}\n{\n"address":"${B}"\n}\n`],
      YAML: [
        `- description: 'copies\n    ${D}'\n  addresses:\n    ETH:\n    - ${A}\n    - "${B}"\n`,
        { description: 1 },
      ],
      "a tagpack": [
        `title: x\nsource: https://x.example/address/${D}\ntags:\n- address: ${A}\n- address: '${B}'\n`,
        { source: 1 },
      ],
      "YAML with anchors and documents": [
        `---\nwallets: &x [${A}]\naddresses: *x\n---\naddresses:\n  - ${B} # ${C}\n`,
        { "comments and keys": 1 },
      ],
      "bullets with labels": [`- Ann: ${A}\n- Bob: ${B}\n`],
      "lines under a heading": [`Blocked:\n- ${A}\n${B}\n`],
    };
    for (const [name, [content, unlisted = {}]] of Object.entries(lists)) {
      it(name, async () => expect(await read(content)).to.deep.include({ listed: both, unlisted }));
    }
  });

  describe("refuses, with a choice that then lists A and B,", () => {
    const lists = {
      "two parties": [`from,to\n${C},${A}\n${D},${B}\n`, "column=to"],
      "two unknown columns": [`first one,second one\n${A},${C}\n${B},${D}\n`, "column=first%20one"],
      "an address that never changes": [`address,user\n${D},${A}\n${D},${B}\n`, "column=user"],
      "an address beside an attacker": [`address,attacker\n${C},${A}\n${D},${B}\n`, "column=attacker"],
      "a token with no header": [`${D},${A}\n${D},${B}\n`, "column=2"],
      "two lists": [{ addresses: [A, B], exchanges: [C] }, "path=addresses"],
      "two fields": [{ data: [A, B].map((x, i) => ({ x, y: [C, D][i] })) }, "path=data.x"],
      "accounts by token": [{ [D]: [A, B] }, "path=@value"],
      "a name that may mean removed": [{ Lazarus: [A, B], "removed in May": [C] }, "path=*"],
    };
    for (const [name, [content, choice]] of Object.entries(lists)) {
      it(name, async () => {
        expect(await failureOf(read(content))).to.include(`#${choice} (2)`);
        const { listed } = await read(content, Object.fromEntries(new URLSearchParams(choice as string)));
        expect(listed).to.deep.equal(choice === "path=*" ? [A, B, C].sort() : both);
      });
    }
  });

  it("takes several columns, a part of a document, and a column that is never guessed", async () => {
    expect((await read(`from,to,x\n${A},${B},${C}\n`, { column: "From|TO" })).listed).to.deep.equal(both);
    expect((await read(`address,victim\n${C},${A}\n`, { column: "victim" })).listed).to.deep.equal([A]);
    expect(await read({ a: [{ address: A, note: C }], b: [B] }, { path: "a" })).to.deep.include({
      listed: [A],
      unlisted: { "a.note": 1, b: 1 },
    });
  });

  it("refuses a choice that names nothing", async () => {
    expect(await failureOf(read(`name,address\nx,${A}\n`, { column: "wallet" }))).to.include("#column=address (1)");
    expect(await failureOf(read({ data: [A] }, { path: "items" }))).to.include("#path=data (1)");
  });

  it("refuses one page of a longer reply", async () => {
    for (const envelope of [
      { next_uri: "https://lists.example/2" },
      { "@odata.nextLink": "x" },
      { links: { next: { href: "x" } } },
      { links: [{ rel: "self" }, { rel: "next" }] },
      { meta: { pagination: { total_pages: 3 } } },
      { metadata: { row_count: 2, total_row_count: 5 } },
      { response_metadata: { next_cursor: "x" } },
      { pageInfo: { hasNextPage: true } },
      { cursor: "x" },
      { has_more: "true" },
      { last: false },
      { count: "3" },
      { offset: 2 },
      { limit: 2 },
      { next: null, previous: "x" },
    ]) {
      const page = { ...envelope, rows: [{ address: A }, { address: B }] };
      for (const reply of [page, { result: page }]) expect(await failureOf(read(reply))).to.include("only one page");
    }
  });

  it("refuses an array of pages, and a contract's raw logs", async () => {
    expect(await failureOf(read([A, B].map((one) => ({ data: [one], next: "x" }))))).to.include("only one page");
    const logs = [A, B].map((one) => ({ address: D, topics: [`0x${one.slice(2).padStart(64, "0")}`] }));
    expect(await failureOf(read({ result: logs }))).to.include("raw logs");
  });

  it("refuses broken YAML, and YAML that holds itself", async () => {
    expect(await failureOf(read(`tags:\n- address: ${A}\n- address: '0x12`))).to.include("not valid YAML on line 3");
    expect(await failureOf(read(`a: &a\n  - *a\n`))).to.include("nested more than");
  });

  it("reads JSON alike wherever its chunks end, in any encoding", async () => {
    const text = `[${" ".repeat(4100)}/* a\r\nb */{"n":1.5,"name":"Jos\\u00e9 é",\r\n"address":"${A}"}, // x\r\n"${B}",]\r\n`;
    for (const encoding of ["utf-8", "utf-16le", "windows-1252"]) {
      for (const size of [1, 2, 7]) {
        const { listed, addresses } = await read(encode(text, encoding), {}, size);
        expect(listed).to.deep.equal(both);
        expect(addresses.get(A)).to.deep.equal({ place: "line 3", details: "José é" });
      }
    }
  });
});
