import type { Db } from "../../../service/database/schema";

/** When each lookup source last answered about an address. */
export async function getScreeningTimes(db: Db, address: string): Promise<Map<string, number | null>> {
  const rows = await db
    .selectFrom("screenings")
    .select(["source", "screened_at"])
    .where("address", "=", address)
    .execute();
  return new Map(rows.map((row) => [row.source, row.screened_at]));
}
