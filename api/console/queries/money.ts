import { getMeta } from "../../../service/database/meta";
import type { Db } from "../../../service/database/schema";
import { inSnapshot } from "../../../service/database/snapshot";
import { unindexed } from "../../../service/database/unindexed";
import type { Status } from "../../../service/database/values";
import { getAmounts, type TransferKind } from "../../reading/queries/transfers";
import type { Total } from "../../reading/totals";

const ROWS_AT_ONCE = 4_000;
const KINDS = ["deposits", "withdrawals", "exits"] as const;

export interface Money extends Record<TransferKind, Total> {
  /** What was deposited, by the deposits' present status. */
  byStatus: Record<Status, bigint>;
  /** What flagged deposits took back. */
  flaggedExits: Total;
}

const nothingYet = () => {
  const none = { count: 0, sum: 0n, place: -1 };
  return { deposits: none, withdrawals: none, exits: none };
};

/** What has gone into and out of a pool. SQLite cannot add such numbers, so running sums are kept. */
export class PoolMoney {
  #totals = nothingYet();
  #rollbacks = 0;

  constructor(private readonly pool: number) {}

  /** It must not run twice at once. */
  async read(db: Db): Promise<Money> {
    for (;;) {
      const money = await inSnapshot(db, async (snapshot) => (await this.#catchUp(snapshot)) && this.#split(snapshot));
      if (money) return money;
      await new Promise(setImmediate);
    }
  }

  /** Adds some rows, and tells whether those were the last. */
  async #catchUp(db: Db): Promise<boolean> {
    const rollbacks = (await getMeta(db, "rollbacks")) ?? 0;
    if (rollbacks !== this.#rollbacks) [this.#totals, this.#rollbacks] = [nothingYet(), rollbacks];
    for (const kind of KINDS) {
      const { count, sum, place } = this.#totals[kind];
      const rows = await getAmounts(db, this.pool, kind, place, ROWS_AT_ONCE);
      this.#totals[kind] = { count: count + rows.length, sum: sum + sumOf(rows), place: rows.at(-1)?.place ?? place };
      if (rows.length === ROWS_AT_ONCE) return false;
    }
    return true;
  }

  /** The included, who are most, are not read. */
  async #split(db: Db): Promise<Money> {
    const amounts = db.selectFrom("deposits").select("value as amount");
    const undecided = await amounts.where("status", "is", null).where("pool", "=", this.pool).execute();
    const included = this.#totals.deposits.sum - sumOf(undecided);
    const byStatus = { included, waiting: 0n, review: 0n, flagged: 0n, exited: 0n };
    for (const status of ["waiting", "review", "flagged", "exited"] as const) {
      const rows = await amounts.where("status", "=", status).where(unindexed("pool"), "=", this.pool).execute();
      byStatus[status] = sumOf(rows);
      byStatus.included -= byStatus[status];
    }
    const flagged = db.selectFrom("deposits").select("id").where("status", "=", "flagged");
    const exits = await db
      .selectFrom("exits")
      .select("amount")
      .where("pool", "=", this.pool)
      .where("deposit_id", "in", flagged.where(unindexed("pool"), "=", this.pool))
      .execute();
    return { ...this.#totals, byStatus, flaggedExits: { count: exits.length, sum: sumOf(exits) } };
  }
}

const sumOf = (rows: readonly { amount: string }[]): bigint => rows.reduce((sum, row) => sum + BigInt(row.amount), 0n);
