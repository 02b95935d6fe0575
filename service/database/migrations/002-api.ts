import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>, dialect: "sqlite" | "postgres"): Promise<void> {
  await db.schema
    .createTable("api_tokens")
    .addColumn("hash", "text", (column) => column.primaryKey())
    .addColumn("name", "text", (column) => column.notNull().unique())
    .addColumn("scopes", "text", (column) => column.notNull())
    .addColumn("rate_limit", "bigint", (column) => column.notNull())
    .addColumn("created_at", "bigint", (column) => column.notNull())
    .addColumn("revoked_at", "bigint")
    .execute();
  await db.schema
    .createTable("rate_salts")
    .addColumn("minute", "bigint", (column) => column.primaryKey())
    .addColumn("salt", "text", (column) => column.notNull())
    .execute();
  await db.schema
    .createTable("rate_counts")
    .addColumn("minute", "bigint", (column) => column.notNull())
    .addColumn("client", "text", (column) => column.notNull())
    .addColumn("count", "bigint", (column) => column.notNull())
    .addPrimaryKeyConstraint("rate_counts_key", ["minute", "client"])
    .execute();

  // What is of use for a minute should neither wait for the disk nor live on in an archive of the log.
  if (dialect === "postgres") {
    for (const table of ["rate_salts", "rate_counts"])
      await sql`alter table ${sql.table(table)} set unlogged`.execute(db);
  }
}
