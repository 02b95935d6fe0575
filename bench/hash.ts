import assert from "node:assert";
import { poseidon1 } from "poseidon-lite/poseidon1";
import { poseidon2 } from "poseidon-lite/poseidon2";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { FIELD, hash1, hash2, hash3 } from "../sdk/protocol/field";
import { median, timesFor, verdictOn } from "./support/measure";

const RUNS = 9;
const HASHES = 500;
const TARGET = 6;
const OTHER = FIELD - 1n;

type Hash = (input: bigint) => bigint;

const KINDS: { label: string; baseline: Hash; ours: Hash; target?: number }[] = [
  { label: "one input", baseline: (x) => poseidon1([x]), ours: hash1 },
  { label: "two inputs", baseline: (x) => poseidon2([x, OTHER]), ours: (x) => hash2(x, OTHER), target: TARGET },
  { label: "three inputs", baseline: (x) => poseidon3([x, OTHER, x]), ours: (x) => hash3(x, OTHER, x) },
];

/** Each hash takes the one before, from `bigint` to `bigint`. */
function chainOf(hash: Hash) {
  const before = process.cpuUsage();
  let value = 1n;
  for (let i = 0; i < HASHES; i++) value = hash(value);
  const { user, system } = process.cpuUsage(before);
  return { value, microseconds: (user + system) / HASHES };
}

async function main(): Promise<void> {
  const start = await timesFor(() => hash2(1n, 2n));
  console.log(`The first hash, which starts the kernel: ${(start.cpu * 1000).toFixed(0)} ms of processor time`);
  console.log(`Processor time of a hash, median of ${RUNS} runs of ${HASHES}`);
  for (const { label, target, ...hashes } of KINDS) {
    const runs = Array.from({ length: RUNS }, () => ({ slow: chainOf(hashes.baseline), fast: chainOf(hashes.ours) }));
    for (const { slow, fast } of runs) assert.equal(fast.value, slow.value);
    const baseline = median(runs.map(({ slow }) => slow.microseconds));
    const ours = median(runs.map(({ fast }) => fast.microseconds));
    const verdict = target ? ` (target ${target}: ${verdictOn(baseline >= target * ours)})` : "";
    const times = `${ours.toFixed(1)} µs, poseidon-lite ${baseline.toFixed(0)} µs`;
    console.log(`  ${label.padEnd(14)}${times}: ${(baseline / ours).toFixed(1)} times faster${verdict}`);
  }
}

void main();
