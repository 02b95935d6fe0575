import type { PoolState } from "../../../keeper";
import { idsIn } from "../../../sdk/protocol/bitmap";

/**
 * The deposits on which the current keepers' votes differ, newest first and up to `most`. Those where one flags and
 * another includes come first, then those where one flags and another is silent, and last those only some include.
 */
export function findDisagreements(pool: PoolState, keepers: readonly string[], most: number) {
  const wordCount = Math.max(0, ...keepers.map((keeper) => pool.votes.get(keeper)?.length ?? 0));
  const kinds: [number[], number[], number[]] = [[], [], []];
  let count = 0;
  for (let index = wordCount - 1; index >= 0; index--) {
    let [anyIncludes, allInclude, anyFlags, allFlag] = [0n, -1n, 0n, -1n];
    for (const keeper of keepers) {
      const { included, flagged } = pool.masksOf(keeper, index);
      [anyIncludes, allInclude] = [anyIncludes | included, allInclude & included];
      [anyFlags, allFlag] = [anyFlags | flagged, allFlag & flagged];
    }
    const masks = [anyFlags & anyIncludes, anyFlags & ~allFlag & ~anyIncludes, anyIncludes & ~allInclude & ~anyFlags];
    for (const [kind, found] of kinds.entries()) {
      const mask = masks[kind];
      if (!mask) continue;
      const ids = idsIn(index, mask);
      count += ids.length;
      if (found.length < most) found.push(...ids.reverse());
    }
  }
  return { count, ids: kinds.flat().slice(0, most) };
}
