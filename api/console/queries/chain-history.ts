import type { DepositRow } from "../../../keeper";
import { hasBit, wordIndexOf } from "../../../sdk/protocol/bitmap";
import type { Db } from "../../../service/database/schema";

/** When a keeper's vote on a deposit changed on chain, and when the deposit joined and left the list. Oldest first. */
export async function getChainHistory(db: Db, { pool, id }: DepositRow, keeper: string) {
  const word = { pool, word_index: wordIndexOf(id) };
  const masks = await db
    .selectFrom("votes")
    .select(["included", "flagged", "timestamp", "tx_hash"])
    .where((eb) => eb.and({ ...word, keeper }))
    .orderBy("sequence")
    .execute();
  const words = await db
    .selectFrom("list_words")
    .innerJoin("epochs", (join) =>
      join.onRef("epochs.pool", "=", "list_words.pool").onRef("epochs.epoch", "=", "list_words.epoch"),
    )
    .select(["word", "epochs.epoch", "timestamp", "tx_hash"])
    .where("list_words.pool", "=", pool)
    .where("word_index", "=", word.word_index)
    .orderBy("list_words.epoch")
    .execute();

  const isSet = (mask: string) => hasBit(BigInt(mask), id);
  const votes = masks.map(({ included, flagged, ...when }) => {
    return { ...when, vote: isSet(included) ? "include" : isSet(flagged) ? "flag" : "none" } as const;
  });
  const listings = words.map(({ word, ...when }) => ({ ...when, isListed: isSet(word) }));
  return {
    votes: votes.filter(({ vote }, i) => vote !== (votes[i - 1]?.vote ?? "none")),
    listings: listings.filter(({ isListed }, i) => isListed !== (listings[i - 1]?.isListed ?? false)),
  };
}

export type ChainHistory = Awaited<ReturnType<typeof getChainHistory>>;
