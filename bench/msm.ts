// `npm run bench:msm`: multi-scalar multiplication of the key's points by random scalars, beside snarkjs on one thread.
import { deepStrictEqual } from "node:assert";
import { numberToBytesLE } from "@noble/curves/abstract/utils";
import * as snarkjs from "snarkjs";
import { type Group, Multiplier, SCALAR_BYTES } from "../sdk/kernels/msm";
import { readKeyFile, SHIPPED_KEY_DIR } from "../sdk/node/proving-files";
import { randomFieldElement } from "../sdk/protocol/field";
import { KEY_FILES } from "../sdk/proving/manifest";
import { readZkey } from "../sdk/proving/zkey";
import { median, timesFor } from "./support/measure";

const RUNS = 5;

interface SnarkjsGroup {
  multiExpAffine(points: Uint8Array, scalars: Uint8Array): Promise<Uint8Array>;
  toAffine(point: Uint8Array): Uint8Array;
}

const { curves } = snarkjs as unknown as {
  curves: { getCurveFromName(name: string, options: object): Promise<Record<Group, SnarkjsGroup>> };
};

async function medianMilliseconds(work: () => unknown): Promise<number> {
  const times: number[] = [];
  while (times.length < RUNS) times.push((await timesFor(work)).cpu);
  return Math.round(1000 * median(times));
}

async function main(): Promise<void> {
  const key = readZkey(await readKeyFile(SHIPPED_KEY_DIR, KEY_FILES.zkey));
  const curve = await curves.getCurveFromName("bn128", { singleThread: true });
  const multiplier = await Multiplier.create();
  const scalars = Buffer.concat(
    Array.from({ length: key.signalCount }, () => numberToBytesLE(randomFieldElement(), SCALAR_BYTES)),
  );
  for (const group of ["G1", "G2"] as const) {
    const bytes = group === "G1" ? key.a : key.b2;
    const points = multiplier.load(group, bytes);
    const ours = () => multiplier.multiply(points, scalars);
    const theirs = async () => curve[group].toAffine(await curve[group].multiExpAffine(bytes, scalars));
    deepStrictEqual(ours(), await theirs());
    const times = `${await medianMilliseconds(ours)} ms, snarkjs ${await medianMilliseconds(theirs)} ms`;
    console.log(`${group}, ${points.finite.length} points that are not infinity: ${times} of processor time`);
  }
}

void main();
