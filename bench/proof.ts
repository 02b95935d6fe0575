import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { loadavg } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { readKeyFile, readKeyManifest, SHIPPED_KEY_DIR } from "../sdk/node/proving-files";
import { InclusionList } from "../sdk/protocol/inclusion-list";
import { commitmentOf, ownerOf } from "../sdk/protocol/note";
import { NoteTree } from "../sdk/protocol/note-tree";
import { KEY_FILES } from "../sdk/proving/manifest";
import { type CircuitInput, circuitInputOf } from "../sdk/proving/witness";
import { launchBrowser } from "../test/support/browser";
import { median, verdictOn } from "./support/measure";
import { type ProofStages, timeProofs } from "./support/proof-stages";

const STARTS = 5;

const read = (name: string) => readKeyFile(SHIPPED_KEY_DIR, name);

/** The circuit hashes paths of full depth whatever the size of the trees, so small ones will do. */
function sampleInput(): CircuitInput {
  const note = { owner: ownerOf(1n), secret: 2n, value: 100n, depositId: 0 };
  const trees = { noteTree: new NoteTree([commitmentOf(note), 1n]), list: new InclusionList([3n]) };
  return circuitInputOf({ spendKey: 1n, note, ...trees, amount: 30n, changeSecret: 3n, context: 4n });
}

async function inNewProcess(): Promise<ProofStages> {
  return (await once(fork(__filename), "message"))[0];
}

/** Each stage's median, since one start has only one first proof. */
async function overStarts(start: () => Promise<ProofStages>): Promise<ProofStages> {
  const runs: ProofStages[] = [];
  while (runs.length < STARTS) runs.push(await start());
  const stages = Object.keys(runs[0] ?? {}) as (keyof ProofStages)[];
  return Object.fromEntries(stages.map((stage) => [stage, median(runs.map((run) => run[stage]))])) as ProofStages;
}

async function inBrowser(input: CircuitInput): Promise<ProofStages> {
  const entryPoints = [join(__dirname, "support", "proof-worker.ts")];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false });
  const files = new Map([["/worker.js", outputFiles[0]?.contents]]);
  for (const name of [KEY_FILES.wasm, KEY_FILES.zkey]) files.set(`/${name}`, await read(name));
  const server = createServer(({ url = "" }, response) =>
    response.setHeader("Content-Type", url === "/" ? "text/html" : "text/javascript").end(files.get(url)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    return await page.evaluate(
      (message) =>
        new Promise<ProofStages>((resolve, reject) => {
          const worker = new Worker("/worker.js");
          worker.addEventListener("message", ({ data }) => resolve(data));
          worker.addEventListener("error", (event) => reject(event.message));
          worker.postMessage(message);
        }),
      input,
    );
  } finally {
    await browser.close();
    server.close();
  }
}

function print(place: string, { library, curve, files, first, warm, witness, baseline }: ProofStages): void {
  const row = (label: string, seconds: number, remark = "") =>
    console.log(`  ${label.padEnd(42)}${seconds.toFixed(2).padStart(6)} s  ${remark}`);
  const against = (seconds: number) =>
    `${(seconds / warm).toFixed(2)} times warm (target 1.5: ${verdictOn(seconds <= 1.5 * warm)})`;
  const cold = library + curve + files + first;
  console.log(`${place}, load average ${loadavg()[0]?.toFixed(1)}`);
  row("loading snarkjs", library);
  row("building the curve, starting its threads", curve);
  row("reading and hashing the files", files);
  row("first proof, once those are done", first, against(first));
  row("first proof, with all of those", cold, against(cold));
  row("warm proof", warm);
  row("  of which the witness", witness);
  row("baseline: threads ended after each proof", baseline);
}

async function main(): Promise<void> {
  if (process.send) {
    process.send(await timeProofs({ manifest: readKeyManifest, read }, sampleInput()), () => process.exit());
    return;
  }
  print("Node", await overStarts(inNewProcess));
  print("Chromium, in a worker", await overStarts(() => inBrowser(sampleInput())));
}

void main();
