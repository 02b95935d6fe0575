import { randomBytes, toBigInt } from "ethers";

/** Parts are as round as the total would be with this many significant digits. */
const ROUND_DIGITS = 5;

/** A uniform choice among 0 to `bound - 1`. */
export type RandomBelow = (bound: bigint) => bigint;

// 512 bits leave no bias that could be seen in an amount.
const systemRandom: RandomBelow = (bound) => toBigInt(randomBytes(64)) % bound;

export const sumOf = (amounts: readonly bigint[]): bigint => amounts.reduce((sum, amount) => sum + amount, 0n);

/** Whether a part is within 1% of its note's value, or above it. An observer looks for a deposit just above a part. */
export const isNearlyEmptied = (value: bigint, part: bigint): boolean => 100n * value <= 101n * part;

/**
 * What each note gives towards `total`: at least one unit, at random, and leaving change in every note if there is enough.
 *
 * Parts are public. One that ended in its note's digits would show that value, and one with random digits to the last
 * would mark its change, which is known again once the two add up to a round deposit. So parts are multiples of a step
 * that follows from the total alone, and one of them, at random, also takes the total's last digits. The step is finer
 * only where the notes are all but emptied.
 */
export function splitTotal(values: readonly bigint[], total: bigint, randomBelow = systemRandom): bigint[] {
  const count = BigInt(values.length);
  if (total < count || total > sumOf(values)) throw new RangeError("These notes cannot make up that total");
  const carrier = Number(randomBelow(count));
  for (let step = 10n ** BigInt(Math.max(0, `${total}`.length - ROUND_DIGITS)); step > 0n; step /= 10n) {
    const tailOf = (index: number) => (index === carrier ? total % step : 0n);
    const mostSteps = values.map((value, index) => (value - 1n - tailOf(index)) / step);
    const steps = shareOut(mostSteps, total / step, randomBelow);
    if (steps) return steps.map((each, index) => each * step + tailOf(index));
  }
  // Not every note can keep some: too little is left, or a note holds a single unit. As many as can do.
  const kept = fill(
    values.map((value) => (value > 1n ? 1n : 0n)),
    sumOf(values) - total,
    carrier,
  );
  const most = values.map((value, index) => value - (kept[index] ?? 0n));
  return shareOut(most, total, randomBelow) ?? most;
}

/**
 * An earlier split, moved to the total that a new fee needs. As few parts change as can, so a retry shows no second
 * sample of what the notes hold. Undefined if they cannot make up that total.
 */
export function moveSplit(values: readonly bigint[], parts: readonly bigint[], total: bigint): bigint[] | undefined {
  const rise = total - sumOf(parts);
  const [sign, distance] = rise < 0n ? [-1n, -rise] : [1n, rise];
  for (const change of [1n, 0n]) {
    const room = parts.map((part, index) =>
      rise < 0n ? part - 1n : larger((values[index] ?? 0n) - part - change, 0n),
    );
    if (sumOf(room) < distance) continue;
    // The least round part has the old fee's last digits, and so takes the new one's.
    const zeros = parts.map((part) => `${part}`.match(/0*$/)?.[0].length ?? 0);
    const taker = [zeros.indexOf(Math.min(...zeros)), ...room.keys()].find((index) => (room[index] ?? 0n) >= distance);
    if (taker !== undefined) return parts.map((part, index) => (index === taker ? part + sign * distance : part));
    // Filling one note to the brim first would show its value to a relayer that has raised its fee to find that out.
    const shares = shareOut(
      room.map((each) => each + 1n),
      distance + BigInt(room.length),
      systemRandom,
    );
    return shares?.map((share, index) => (parts[index] ?? 0n) + sign * (share - 1n));
  }
  return undefined;
}

/** Shares of `total`, each from 1 to its `most`. What is held back is cut at uniform points, which favours no share. */
function shareOut(most: readonly bigint[], total: bigint, randomBelow: RandomBelow): bigint[] | undefined {
  const spare = sumOf(most) - total;
  if (spare < 0n || total < BigInt(most.length) || most.some((each) => each < 1n)) return undefined;
  const cuts = most.slice(1).map(() => randomBelow(spare + 1n));
  const ends = [0n, ...cuts.sort((a, b) => Number(a - b)), spare];
  const shares = most.map((each, index) => larger(each - ((ends[index + 1] ?? 0n) - (ends[index] ?? 0n)), 1n));
  // A share too small for its cut has passed the rest on.
  const room = shares.map((share) => share - 1n);
  const passed = fill(room, sumOf(shares) - total, Number(randomBelow(BigInt(most.length))));
  return shares.map((share, index) => share - (passed[index] ?? 0n));
}

/** Puts `amount` into places with that much `room`, filling each in turn from `first`. */
function fill(room: readonly bigint[], amount: bigint, first: number): bigint[] {
  const filled = room.map(() => 0n);
  let rest = amount;
  for (let turn = 0; turn < room.length; turn++) {
    const index = (first + turn) % room.length;
    const space = room[index] ?? 0n;
    filled[index] = rest < space ? rest : space;
    rest = larger(rest - space, 0n);
  }
  return filled;
}

const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);
