import type { Kysely } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const secretsOfAnAddress = (name: string) =>
    db.schema
      .createTable(name)
      .addColumn("hash", "text", (column) => column.primaryKey())
      .addColumn("address", "text", (column) => column.notNull())
      .addColumn("expires_at", "bigint", (column) => column.notNull());
  await secretsOfAnAddress("sign_in_nonces").execute();
  await secretsOfAnAddress("sign_ins")
    .addColumn("block", "bigint", (column) => column.notNull())
    .execute();
}
