import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";

/** A number that looks random and is the same in every run, as hex. Below BN254's modulus. */
export const hashOf = (label: string, index: number): string =>
  `0x0${createHash("sha256").update(`${label}${index}`).digest("hex").slice(1)}`;

/** A third of the depositors make two deposits. */
export const depositorOf = (depositId: number): string =>
  `0x${hashOf("depositor", Math.floor((depositId * 3) / 4)).slice(-40)}`;

/** About the span of Tornado Cash's 100 ETH pool, whose 27,544 deposits came in bursts of up to 17 a block. */
const SPAN = 5_800_000;

/**
 * The block of each of `count` deposits over that span. `HISTORY` may name a gzipped JSON array of rows with a
 * `blockNumber`, whose gaps are then repeated and scaled. Without it they are drawn, mostly short and a few very long.
 */
export function depositBlocks(count: number): Int32Array {
  const gaps = process.env.HISTORY ? gapsIn(process.env.HISTORY) : drawnGaps();
  const gapAt = (i: number) => gaps[i % gaps.length] ?? 0;
  let total = 0;
  for (let i = 0; i < count; i++) total += gapAt(i);
  let sum = 0;
  return Int32Array.from({ length: count }, (_, i) => {
    sum += gapAt(i);
    return 2 + Math.floor((sum * SPAN) / total);
  });
}

function gapsIn(file: string): number[] {
  const rows = JSON.parse(gunzipSync(readFileSync(file)).toString()) as { blockNumber: number }[];
  return rows.slice(1).map((row, i) => row.blockNumber - (rows[i]?.blockNumber ?? 0));
}

const drawnGaps = () =>
  Array.from({ length: 27_544 }, (_, i) => (Number(hashOf("gap", i).slice(0, 11)) / 2 ** 32) ** 6);
