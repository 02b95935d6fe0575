import { sql } from "kysely";

/**
 * A number column by which SQLite must not search. It has no statistics, and would read a whole pool by its key sooner
 * than use a better index. PostgreSQL sees through the cast and keeps its own, which `+ 0` would hide from it.
 */
export const unindexed = (column: string) => sql<number>`cast(${sql.ref(column)} as bigint)`;
