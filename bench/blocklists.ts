// Times the reading of generated blocklists, each in a process of its own so that its peak memory is its alone.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createWriteStream, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { blocklistSources } from "../service/lists/blocklists";
import { atTenthAndWhole, peakMegabytes, scratchDir } from "./support/measure";

/** For each unit of size, a list has one entry, and an XML file this many bytes. */
const XML_BYTES = 1_000;
const LABEL = "Digital Currency Address - ETH";

const addressOf = (index: number) => `0x${createHash("sha1").update(String(index)).digest("hex")}`;

function* xml(size: number, start: string, entry: (index: number) => string, end: string): Generator<string> {
  yield `<?xml version="1.0" encoding="utf-8"?>\n${start}\n`;
  for (let index = 0, bytes = 0; bytes < size * XML_BYTES; index++) {
    const text = entry(index);
    bytes += text.length;
    yield text;
  }
  yield end;
}

function* list(size: number, start: string, entry: (index: number) => string, end = ""): Generator<string> {
  yield start + Array.from({ length: size }, (_, index) => entry(index)).join("") + end;
}

const id = (type: string, value: string) =>
  `      <id>\n        <uid>1</uid>\n        <idType>${type}</idType>\n        <idNumber>${value}</idNumber>\n      </id>\n`;
const feature = (type: number, value: string) =>
  `      <Feature ID="1" FeatureTypeID="${type}">\n        <FeatureVersion ID="1" ReliabilityID="1">\n          <Comment />\n          <VersionDetail DetailTypeID="1432">${value}</VersionDetail>\n        </FeatureVersion>\n      </Feature>\n`;

// Every XML entry has an address, so that a reader which kept the text around each one would show it.
const FILES: Record<string, (size: number) => Iterable<string>> = {
  "sdn.xml": (size) =>
    xml(
      size,
      "<sdnList>",
      (i) =>
        `  <sdnEntry>\n    <uid>${i}</uid>\n    <lastName>GENERATED ENTITY ${i}</lastName>\n    <idList>\n${id("Passport", "P1234567").repeat(30)}${id(LABEL, addressOf(i))}    </idList>\n  </sdnEntry>\n`,
      "</sdnList>",
    ),
  "sdn_advanced.xml": (size) =>
    xml(
      size,
      `<Sanctions><ReferenceValueSets><FeatureTypeValues><FeatureType ID="345">${LABEL}</FeatureType></FeatureTypeValues></ReferenceValueSets><DistinctParties>`,
      (i) =>
        `  <DistinctParty FixedRef="${i}">\n    <Profile>\n      <DocumentedName><NamePartValue>GENERATED ENTITY ${i}</NamePartValue></DocumentedName>\n${feature(14, "www.example.com").repeat(20)}${feature(345, addressOf(i))}    </Profile>\n  </DistinctParty>\n`,
      "</DistinctParties></Sanctions>",
    ),
  "lines.txt": (size) => list(size, "", (i) => `${addressOf(i)}\n`),
  "table.csv": (size) => list(size, "name,address\n", (i) => `"Entity, ${i}",${addressOf(i)}\n`),
  "objects.json": (size) =>
    list(size, "[", (i) => `${i ? "," : ""}\n{"address":"${addressOf(i)}","name":"Entity ${i}"}`, "]"),
};

/** The baseline loads the file whole and takes whatever looks like an address, with no parsing at all. */
async function measure(reader: string, path: string): Promise<void> {
  const [source] = blocklistSources([path], { onWarning: () => {} });
  if (!source) throw new Error("No source");
  const { signal } = new AbortController();
  const timed = async () => {
    const start = performance.now();
    const found =
      reader === "baseline" ? new Set(readFileSync(path, "utf8").match(/0x[0-9a-f]{40}/gi)) : await source.read(signal);
    return { addresses: found.size, ms: Number((performance.now() - start).toFixed(1)) };
  };
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  stalls.enable();
  await sleep(5);
  const first = await timed();
  await sleep(5);
  const longestStallMs = Math.round(stalls.max / 1e6);
  const peakMB = peakMegabytes();
  // A file counts as settled once it has been seen unchanged a few seconds later.
  if (reader !== "baseline") await sleep(3000).then(timed);
  console.log(JSON.stringify({ ...first, peakMB, longestStallMs, unchangedMs: (await timed()).ms }));
}

async function measureAll(size: number, only?: string): Promise<void> {
  const folder = scratchDir();
  const rows = [];
  for (const [file, generate] of Object.entries(FILES)) {
    if (only && file !== only) continue;
    const path = join(folder, file);
    await pipeline(generate(size), createWriteStream(path));
    for (const reader of ["listdao", "baseline"]) {
      const output = execFileSync(process.execPath, [...process.execArgv, __filename, reader, path], {
        encoding: "utf8",
      });
      rows.push({ file, MB: Math.round(statSync(path).size / 1e6), reader, ...JSON.parse(output) });
    }
    rmSync(path);
  }
  console.table(rows);
}

// One argument, such as `objects.json`, measures that file alone.
const [first, path] = process.argv.slice(2);
void (first && path ? measure(first, path) : atTenthAndWhole(100_000, (size) => measureAll(size, first)));
