import type { Db, SettingName } from "../../../service/database/schema";

/** The current settings of the registry or of a pool. */
export async function getSettings(db: Db, subject: string): Promise<Partial<Record<SettingName, string>>> {
  const changes = await db
    .selectFrom("settings")
    .select(["name", "value"])
    .where("subject", "=", subject)
    .orderBy("sequence")
    .execute();
  return Object.fromEntries(changes.map(({ name, value }) => [name, value]));
}
