import { type Kysely, sql } from "kysely";

const STATEMENTS = [
  `create table traces (
    pool bigint not null, deposit_id bigint not null, tx_hash text not null, block bigint not null,
    depositor text not null, amount text not null, is_one_of_several bigint not null,
    state text not null, priority bigint not null, failures bigint not null,
    verdict text, summary text not null, listed text not null, watched text not null,
    grounds text not null, after_review bigint not null, graph text,
    constraint traces_key primary key (pool, deposit_id))`,
  "create index traces_by_depositor on traces (depositor)",
  "create index traces_by_state on traces (state, priority, failures, block)",
  `create table trace_addresses (
    address text not null, pool bigint not null, deposit_id bigint not null,
    constraint trace_addresses_key primary key (address, pool, deposit_id))`,
  `create table histories (
    address text not null, is_never_hub bigint not null, through_block bigint not null,
    tokens text not null, is_whole bigint not null, calls_left bigint not null, history text not null,
    constraint histories_key primary key (address, is_never_hub, through_block))`,
  "create table hubs (address text not null, constraint hubs_key primary key (address))",
];

/** Each deposit's trace, and what it takes to judge it again without the explorer. */
export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}
