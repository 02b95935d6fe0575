import { type Found, findDeposits } from "../../keeper/reviewing/search";
import { getPools } from "../../keeper/state/pools";
import { ListDaoError } from "../../sdk/common/errors";
import type { Db } from "../../service/database/schema";

/** What a person means by an id, hash or address on the command line. Unless told otherwise, only an address may have no deposits. */
export async function findSubject(
  db: Db,
  text: string,
  poolAddress?: string,
  { mayBeEmpty = false } = {},
): Promise<Found> {
  const pool = (await getPools(db)).find(({ address }) => !poolAddress || address === poolAddress.toLowerCase());
  if (!pool) throw new ListDaoError("INVALID_INPUT", `The database has no pool ${poolAddress ?? "yet"}`);
  const found = await findDeposits(db, text, pool.id);
  if (!mayBeEmpty && !found.address && found.deposits.length === 0) {
    throw new ListDaoError("INVALID_INPUT", `No indexed deposit matches ${text}`);
  }
  return found;
}
