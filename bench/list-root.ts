import { LeanIMT } from "@zk-kit/lean-imt";
import { bitOf, wordIndexOf } from "../sdk/protocol/bitmap";
import { hash2, hash3 } from "../sdk/protocol/field";
import { InclusionList } from "../sdk/protocol/inclusion-list";
import { hashOf } from "./support/history";
import { median, secondsFor, verdictOn } from "./support/measure";

const DEPOSITS = 100_000;

async function main(): Promise<void> {
  const included = [...Array(DEPOSITS).keys()].filter((id) => id % 100 !== 99);
  const leaves = included.map((id) => BigInt(hashOf("label", id)));
  const fromBitmap = () => {
    const words: bigint[] = [];
    for (const id of included) words[wordIndexOf(id)] = (words[wordIndexOf(id)] ?? 0n) | bitOf(id);
    return new InclusionList(words);
  };

  const baseline = await secondsFor(() => new LeanIMT(hash2, leaves));
  const leafHashing = await secondsFor(() => included.map((id) => hash3(BigInt(id), 0n, 1n)));
  const runs: number[] = [];
  for (let run = 0; run < 5; run++) runs.push(await secondsFor(fromBitmap));
  const [ours, hashes] = [median(runs), 2 * fromBitmap().words.length - 1];

  console.log(`The list root of ${DEPOSITS} deposits from scratch, 1% excluded`);
  console.log(`  a leaf for each deposit  ${baseline.toFixed(2)} s, ${leaves.length - 1} hashes`);
  console.log(`  the bitmap               ${ours.toFixed(3)} s, ${hashes} hashes`);
  console.log(`  ${(baseline / ours).toFixed(0)} times faster (target 200: ${verdictOn(baseline >= 200 * ours)})`);
  const withLeaves = baseline + leafHashing;
  console.log(`  if its leaves are hashed too: ${withLeaves.toFixed(2)} s, ${(withLeaves / ours).toFixed(0)} times`);
}

void main();
