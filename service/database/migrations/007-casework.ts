import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  "alter table reviews add column grounds text",
  `create table case_holders (
    pool bigint not null, tx_hash text not null, precommitment text not null,
    address text not null, reviewer text not null, taken_at bigint not null,
    constraint case_holders_key primary key (pool, tx_hash, precommitment))`,
  "create index case_holders_by_address on case_holders (address)",
];

/** What each clearance covers, and who has taken which case. */
export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
