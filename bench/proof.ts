// `npm run bench:proof [starts]`: our prover beside snarkjs, taking turns, in Node and in Chromium.
import { loadavg } from "node:os";
import { randomFieldElement } from "../sdk/protocol/field";
import { InclusionList } from "../sdk/protocol/inclusion-list";
import { commitmentOf, ownerOf } from "../sdk/protocol/note";
import { NoteTree } from "../sdk/protocol/note-tree";
import { type CircuitInput, circuitInputOf } from "../sdk/proving/witness";
import { serveProvingPage } from "../test/support/proving-page";
import { median, secondsFor, verdictOn } from "./support/measure";
import { inChromium, inNode, type ProverName, type ProvingProcess, SNARKJS_WORKER } from "./support/provers";

const STARTS = Number(process.argv[2] ?? 3);
const WARM_PROOFS = 3;
const NOTES = 100_000;
const MEMORY_TARGET = 180;

/** A withdrawal with change, from a tree of 17 levels and a list of as many deposits. */
function deepInput(): CircuitInput {
  const [spendKey, secret, changeSecret] = [randomFieldElement(), randomFieldElement(), randomFieldElement()];
  const note = { owner: ownerOf(spendKey), secret, value: 10n ** 18n, depositId: 54_321 };
  const leaves = Array.from({ length: NOTES }, randomFieldElement).with(note.depositId, commitmentOf(note));
  const list = new InclusionList(Array.from({ length: Math.ceil(NOTES / 256) }, () => 2n ** 256n - 1n));
  const spend = { spendKey, note, amount: 3n * 10n ** 17n, changeSecret, context: randomFieldElement() };
  return circuitInputOf({ ...spend, noteTree: new NoteTree(leaves), list });
}

type Figures = Record<"startCpu" | "startWall" | "firstCpu" | "firstWall" | "warmCpu" | "warmWall" | "peak", number>;

async function measure(start: () => Promise<ProvingProcess>, input: CircuitInput): Promise<Figures> {
  const began = performance.now();
  const prover = await start();
  const startWall = (performance.now() - began) / 1000;
  async function timeProof() {
    const before = await prover.cpuSeconds();
    const wall = await secondsFor(() => prover.prove(input));
    return { wall, cpu: (await prover.cpuSeconds()) - before, before };
  }
  try {
    const first = await timeProof();
    const warm = [];
    while (warm.length < WARM_PROOFS) warm.push(await timeProof());
    return {
      ...{ startCpu: first.before + first.cpu, startWall: startWall + first.wall },
      ...{ firstCpu: first.cpu, firstWall: first.wall },
      ...{ warmCpu: median(warm.map(({ cpu }) => cpu)), warmWall: median(warm.map(({ wall }) => wall)) },
      peak: await prover.peakMegabytes(),
    };
  } finally {
    await prover.close();
  }
}

type Row = [label: string, figure: keyof Figures, target?: number];

const ROWS: Row[] = [
  ["warm proof, processor time", "warmCpu", 4],
  ["warm proof, wall time", "warmWall", 3.5],
  ["first proof with its loading, processor time", "firstCpu", 2.5],
  ["first proof with its loading, wall time", "firstWall", 2.5],
];
const NODE_ROWS: Row[] = [
  ["the same with Node and the SDK, processor time", "startCpu"],
  ["the same with Node and the SDK, wall time", "startWall"],
];

async function compare(place: string, rows: Row[], run: (name: ProverName) => Promise<Figures>) {
  const runs: Record<ProverName, Figures>[] = [];
  while (runs.length < STARTS) runs.push({ ours: await run("ours"), snarkjs: await run("snarkjs") });
  const both = (figure: keyof Figures) => ({
    ours: median(runs.map(({ ours }) => ours[figure])),
    snarkjs: median(runs.map(({ snarkjs }) => snarkjs[figure])),
  });
  const print = (label: string, ours: string, snarkjs: string, remark: string) =>
    console.log(`${label.padEnd(50)}${ours.padStart(8)}${snarkjs.padStart(9)}  ${remark}`);

  print(`${place}, load average ${loadavg()[0]?.toFixed(1)}`, "ours", "snarkjs", "");
  for (const [label, figure, target] of rows) {
    const { ours, snarkjs } = both(figure);
    const verdict = target ? ` (target ${target}: ${verdictOn(snarkjs >= target * ours)})` : "";
    print(
      `  ${label}`,
      `${ours.toFixed(2)} s`,
      `${snarkjs.toFixed(2)} s`,
      `${(snarkjs / ours).toFixed(1)} times${verdict}`,
    );
  }
  const { ours, snarkjs } = both("peak");
  print(
    "  peak memory",
    `${ours} MB`,
    `${snarkjs} MB`,
    `(target ${MEMORY_TARGET}: ${verdictOn(ours <= MEMORY_TARGET)})`,
  );
}

async function main(): Promise<void> {
  const input = deepInput();
  await compare("Node", [...ROWS, ...NODE_ROWS], (name) => measure(() => inNode(name), input));
  const site = await serveProvingPage(SNARKJS_WORKER);
  try {
    await compare("Chromium's renderer", ROWS, (name) => measure(() => inChromium(name, site.url), input));
  } finally {
    site.close();
  }
}

void main();
