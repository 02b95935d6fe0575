import { countBits, idsIn, WHOLE_WORD, WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import type { Listing } from "./listing";
import { getDepositsById } from "./queries/epochs";

const IDS_AT_ONCE = 1_000;

export type Side = "inclusion" | "exclusion";

type Deposit = Awaited<ReturnType<typeof getDepositsById>>[number];

export const countListed = (words: readonly bigint[]): number => words.reduce((sum, word) => sum + countBits(word), 0);

/** The deposits on one side of a list, in order. The bitmap says which, so that no others are read. */
export function depositListing<Item>(name: string, side: Side, itemOf: (deposit: Deposit) => Item) {
  return {
    name,
    start: -1,
    async slice(snapshot, list, after) {
      const words = await snapshot.words(list);
      const ids: number[] = [];
      let index = wordIndexOf(Math.max(after + 1, 0));
      for (; index * WORD_BITS < list.depositCount && ids.length < IDS_AT_ONCE; index++) {
        const word = (words[index] ?? 0n) ^ (side === "inclusion" ? 0n : WHOLE_WORD);
        ids.push(...idsIn(index, word).filter((id) => id > after && id < list.depositCount));
      }
      const deposits = await getDepositsById(snapshot.db, list.pool, ids);
      return {
        entries: deposits.map((deposit) => [deposit.id, itemOf(deposit)]),
        after: index * WORD_BITS < list.depositCount ? index * WORD_BITS - 1 : undefined,
      };
    },
    async count(snapshot, list) {
      const listed = countListed(await snapshot.words(list));
      return side === "inclusion" ? listed : list.depositCount - listed;
    },
  } satisfies Listing<Item, number>;
}
