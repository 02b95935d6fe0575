import type { Db } from "../../../service/database/schema";

/** Who holds each role of each contract, as of the index. */
export async function getRoleHolders(db: Db) {
  const changes = await db.selectFrom("roles").selectAll().orderBy("block").orderBy("sequence").execute();
  const newest = new Map(changes.map((change) => [`${change.contract} ${change.role} ${change.account}`, change]));
  return [...newest.values()].filter((change) => change.is_granted);
}

/** Whether an account has lost a role after `block`, or has lost it and not got it back. */
export async function hasLostRole(
  db: Db,
  holder: { contract: string; role: string; account: string },
  block = Number.MAX_SAFE_INTEGER,
): Promise<boolean> {
  const changes = await db
    .selectFrom("roles")
    .select(["block", "is_granted"])
    .where((eb) => eb.and(holder))
    .orderBy("sequence", "desc")
    .execute();
  return changes.some((change, age) => !change.is_granted && (age === 0 || change.block > block));
}
