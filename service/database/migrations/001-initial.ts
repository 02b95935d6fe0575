import { type CreateTableBuilder, type Kysely, sql } from "kysely";

type Table = CreateTableBuilder<string, string>;

/** Adds columns of one type. A name that ends in `?` may be null. */
const columns =
  (type: "text" | "bigint") =>
  (...names: string[]) =>
  (table: Table): Table =>
    names.reduce(
      (built, name) => built.addColumn(name.replace("?", ""), type, (c) => (name.endsWith("?") ? c : c.notNull())),
      table,
    );
const text = columns("text");
const int = columns("bigint");
const logged = (table: Table) => table.$call(int("block", "timestamp")).$call(text("tx_hash"));
const found = (table: Table) => table.$call(int("is_sanctions", "after_review")).$call(text("summary", "evidence?"));

export async function up(db: Kysely<unknown>, dialect: "sqlite" | "postgres"): Promise<void> {
  const serial = (table: Table): Table =>
    dialect === "sqlite"
      ? table.addColumn("id", "integer", (c) => c.primaryKey().autoIncrement())
      : table.addColumn("id", "bigserial", (c) => c.primaryKey());
  const create = (name: string, key: string[], ...parts: ((table: Table) => Table)[]) => {
    const table = parts.reduce((built, part) => part(built), db.schema.createTable(name) as Table);
    return (key.length > 0 ? table.addPrimaryKeyConstraint(`${name}_key`, key) : table).execute();
  };
  const indexOn = (table: string, ...names: string[]) =>
    db.schema.createIndex(`${table}_by_${names[0]}`).on(table).columns(names);
  const index = (table: string, ...names: string[]) => indexOn(table, ...names).execute();

  await create("progress", ["block"], int("block", "timestamp", "is_verified"), text("hash", "event_counts"));
  await create(
    "deposits",
    ["pool", "id"],
    int("pool", "id", "log_index", "note_index", "decide_at?"),
    text("depositor", "precommitment", "commitment", "value", "status?", "reason?"),
    logged,
  );
  await index("deposits", "depositor", "pool", "id");
  await index("deposits", "commitment");
  await index("deposits", "tx_hash");
  await indexOn("deposits", "status", "reason", "pool", "id").where(sql.ref("status"), "is not", null).execute();
  await indexOn("deposits", "decide_at").where(sql.ref("decide_at"), "is not", null).execute();
  const depositsWhere = (name: string, condition: string, ...names: string[]) =>
    sql.raw(`create index deposits_${name} on deposits (${names.join(", ")}) where ${condition}`).execute(db);
  await depositsWhere("flagged", "status = 'flagged'", "depositor", "pool", "status");
  await depositsWhere("undecided", "status is null", "pool", "status", "id");
  await create(
    "withdrawals",
    ["pool", "sequence"],
    int("pool", "sequence", "log_index", "is_canonical", "change_index?"),
    text("recipient", "relayer", "amount", "fee", "association"),
    logged,
  );
  await index("withdrawals", "is_canonical", "recipient");
  await create("exits", ["pool", "deposit_id"], int("pool", "deposit_id", "log_index"), text("amount"), logged);
  for (const table of ["withdrawals", "exits"]) {
    await sql.raw(`create index ${table}_in_order on ${table} (pool, (block * 1048576 + log_index))`).execute(db);
  }
  await create("checkpoints", ["pool", "note_count"], int("pool", "note_count"), text("root"), logged);
  await create("epochs", ["pool", "epoch"], int("pool", "epoch", "deposit_count", "is_removal"), text("root"), logged);
  await index("epochs", "root", "pool", "epoch");
  await create(
    "list_words",
    ["pool", "word_index", "epoch"],
    int("pool", "word_index", "epoch", "block"),
    text("word"),
  );
  await index("list_words", "block");
  await create(
    "votes",
    ["pool", "keeper", "word_index", "sequence"],
    int("pool", "word_index", "sequence"),
    text("keeper", "included", "flagged"),
    logged,
  );
  await index("votes", "block");
  await index("votes", "keeper", "timestamp");
  await create(
    "flags",
    ["pool", "deposit_id", "keeper", "sequence"],
    int("pool", "deposit_id", "sequence", "lifted_block?"),
    text("keeper"),
    logged,
  );
  await create("bars", ["pool", "deposit_id", "sequence"], int("pool", "deposit_id", "sequence", "is_barred"), logged);
  await index("bars", "block");
  await create(
    "roles",
    ["contract", "sequence"],
    int("sequence", "is_granted"),
    text("contract", "role", "account"),
    logged,
  );
  await create("settings", ["subject", "name", "sequence"], int("sequence"), text("subject", "name", "value"), logged);

  await create("meta", ["key"], text("key", "value"));
  await create("pools", ["id"], int("id", "position?"), text("address"));
  await create(
    "sources",
    ["name"],
    text("name", "kind", "error?", "refused_copy?", "accepted_copy?", "memory?"),
    int("is_in_use", "interval_seconds", "answered_at?", "budget_day", "budget_used"),
  );
  await create("listings", ["address", "source"], text("address", "source", "verdict"), found);
  await create(
    "screenings",
    ["address", "source"],
    text("address", "source", "verdict?"),
    int("screened_at?", "due_at?", "priority"),
    found,
  );
  await index("screenings", "source", "priority", "due_at");
  await create(
    "reviews",
    [],
    serial,
    text("action", "address", "tx_hash?", "precommitment?", "author", "reason"),
    int("pool?", "block", "created_at"),
  );
  await index("reviews", "address");
  await create("rechecks", [], serial, text("address"));
  await create(
    "status_changes",
    [],
    serial,
    int("pool", "deposit_id", "timestamp"),
    text("tx_hash", "status", "reason", "evidence?"),
  );
  await index("status_changes", "pool", "deposit_id");
  await create(
    "transactions",
    ["hash"],
    text("hash", "sender", "raw", "purpose", "expected_topic?", "state"),
    int("nonce", "attempt", "is_urgent", "sent_at"),
  );
  await index("transactions", "sender", "nonce");
  await index("transactions", "state");

  // The database itself keeps reviews for good, whatever program writes to it.
  const statements =
    dialect === "sqlite"
      ? ["update", "delete"].map(
          (change) => `create trigger reviews_no_${change} before ${change} on reviews
            begin select raise(abort, 'Reviews cannot be changed'); end`,
        )
      : [
          `create function refuse_review_change() returns trigger language plpgsql
            as $$ begin raise exception 'Reviews cannot be changed'; end $$`,
          `create trigger reviews_no_change before update or delete or truncate on reviews
            for each statement execute function refuse_review_change()`,
        ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
