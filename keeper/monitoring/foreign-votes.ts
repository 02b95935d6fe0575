import type { Db } from "../../service/database/schema";

/** An address's votes after a time that no stored transaction cast, oldest first. */
export function getForeignVotes(db: Db, keeper: string, since: number) {
  return db
    .selectFrom("votes")
    .leftJoin("transactions", "transactions.hash", "votes.tx_hash")
    .select(["tx_hash", "block"])
    .distinct()
    .where("keeper", "=", keeper)
    .where("timestamp", ">", since)
    .where("transactions.hash", "is", null)
    .orderBy("block")
    .execute();
}
