import { type Kysely, sql } from "kysely";

/** Depositors' appeals with their replies, and the signatures that have been used. */
export async function up(db: Kysely<unknown>, dialect: "sqlite" | "postgres"): Promise<void> {
  const statements = [
    `create table appeals (
      id ${dialect === "sqlite" ? "integer primary key autoincrement" : "bigserial primary key"},
      pool bigint not null, depositor text not null, tx_hash text not null, precommitment text not null,
      number bigint not null, message text not null, received_at bigint not null,
      outcome text, reply text, author text, answered_at bigint, closed_at bigint, told_at bigint,
      constraint appeals_key unique (depositor, pool, tx_hash, precommitment, number))`,
    "create index appeals_by_closing on appeals (closed_at, id)",
    `create table appeal_signatures (
      digest text not null, expires_at bigint not null, appeal_id bigint,
      constraint appeal_signatures_key primary key (digest))`,
    "create index appeal_signatures_by_expiry on appeal_signatures (expires_at)",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
