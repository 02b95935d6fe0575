import type { Db } from "../../service/database/schema";

export interface StoredPool {
  id: number;
  address: string;
  /** Its place in the deployment file, or null if it has left that file. It is then still indexed, but gets no votes. */
  position: number | null;
}

/** The default pool comes first. */
export async function getPools(db: Db): Promise<StoredPool[]> {
  const pools = await db.selectFrom("pools").selectAll().orderBy("id").execute();
  return pools.sort((a, b) => (a.position ?? pools.length) - (b.position ?? pools.length));
}

/** Stores the deployment's pools in its order, and gives the addresses of those that are new. */
export async function savePools(db: Db, addresses: readonly string[]): Promise<string[]> {
  const known = await getPools(db);
  const added = addresses.filter((address) => !known.some((pool) => pool.address === address));
  for (const [i, address] of added.entries()) {
    await db
      .insertInto("pools")
      .values({ id: known.length + i, address })
      .execute();
  }
  await db.updateTable("pools").set({ position: null }).execute();
  for (const [position, address] of addresses.entries()) {
    await db.updateTable("pools").set({ position }).where("address", "=", address).execute();
  }
  return added;
}
