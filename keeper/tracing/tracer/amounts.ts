import { ETH, type TraceRules } from "./types";

export const BPS = 10_000n;
/** A weight is a part of the deposit in units this much finer than its asset's, so that rounding never crosses a threshold. */
export const WEIGHT_SCALE = 1n << 64n;

export const min = (a: bigint, b: bigint) => (a < b ? a : b);
export const sum = (amounts: Iterable<bigint>) => [...amounts].reduce((total, amount) => total + amount, 0n);
export const descending = (a: bigint, b: bigint) => (a === b ? 0 : a < b ? 1 : -1);
export const amountOfWeight = (weight: bigint) => (weight + WEIGHT_SCALE / 2n) / WEIGHT_SCALE;

export function addTo<Key>(sums: Map<Key, bigint>, key: Key, amount: bigint): void {
  sums.set(key, (sums.get(key) ?? 0n) + amount);
}

/** Divides `weight` in proportion to the sizes, to the last unit. The result is empty if every size is 0. */
export function divide<Part>(weight: bigint, sizes: readonly (readonly [Part, bigint])[]): [Part, bigint][] {
  let size = sum(sizes.map(([, own]) => own));
  let left = weight;
  const parts: [Part, bigint][] = [];
  for (const [part, own] of sizes) {
    if (own === 0n) continue;
    const share = (left * own) / size;
    left -= share;
    size -= own;
    if (share > 0n) parts.push([part, share]);
  }
  return parts;
}

/** WETH counts as ETH. */
export const countedAsset = (asset: string, rules: TraceRules) => (asset === rules.wrappedEth ? ETH : asset);
export const dustFloor = (asset: string, rules: TraceRules) => rules.dustFloors.get(countedAsset(asset, rules)) ?? 0n;

/** A sum's size in dust floors, finely scaled. It weighs the sides of a swap against each other, and is no price. */
export function sizeInFloors({ asset, amount }: { asset: string; amount: bigint }, rules: TraceRules): bigint {
  return (amount << 128n) / (dustFloor(asset, rules) || 1n);
}
