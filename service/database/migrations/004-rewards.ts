import type { Kysely } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  await db.schema
    .createTable("reward_cursors")
    .addColumn("source", "text", (column) => column.primaryKey())
    .addColumn("block", "bigint", (column) => column.notNull())
    .addColumn("log_index", "bigint", (column) => column.notNull())
    .addColumn("count", "bigint", (column) => column.notNull())
    .execute();
  await db.schema
    .createTable("reward_events")
    .addColumn("source", "text", (column) => column.notNull())
    .addColumn("sequence", "bigint", (column) => column.notNull())
    .addColumn("timestamp", "bigint", (column) => column.notNull())
    .addColumn("kind", "text", (column) => column.notNull())
    .addColumn("keeper", "text")
    .addColumn("account", "text")
    .addColumn("value", "text")
    .addPrimaryKeyConstraint("reward_events_key", ["source", "sequence"])
    .execute();
}
