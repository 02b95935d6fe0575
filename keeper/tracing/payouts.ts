import { sql } from "kysely";
import type { Db } from "../../service/database/schema";
import { ETH, type History, type Payout, type Transfer } from "./tracer/types";

export interface OwnPool {
  id: number;
  address: string;
  asset: string;
}

/** The indexes `withdrawals_in_order` and `exits_in_order` are on this expression. */
const LOGS_IN_BLOCK = 1_048_576;
const isInBlock = (table: string, block: number) =>
  sql<boolean>`(${sql.ref(`${table}.block`)} * ${sql.lit(LOGS_IN_BLOCK)} + ${sql.ref(`${table}.log_index`)})
    between ${block * LOGS_IN_BLOCK} and ${(block + 1) * LOGS_IN_BLOCK - 1}`;

/** What the index says of our own pools' payments in one trace. */
export class Payouts {
  readonly #byTransaction = new Map<string, Payout[]>();

  constructor(
    private readonly db: Db,
    private readonly pools: ReadonlyMap<string, OwnPool>,
  ) {}

  of(pool: string, hash: string): readonly Payout[] {
    return this.#byTransaction.get(pool + hash) ?? [];
  }

  /** Looks up each transaction in which a pool paid this history's address. */
  async load({ address, transfers }: History): Promise<void> {
    for (const transfer of transfers) {
      const pool = transfer.to === address ? this.pools.get(transfer.from) : undefined;
      if (!pool) continue;
      const key = pool.address + transfer.hash;
      const payouts = this.#byTransaction.get(key) ?? (await this.#read(pool, transfer));
      this.#byTransaction.set(key, payouts);
      if (pool.asset === ETH || transfer.asset !== ETH) continue;

      // The index has no refunds. They are all the ETH that a token's pool ever pays.
      const withdrawal = payouts.find((payout) => payout.kind === "withdrawal" && payout.recipient === address);
      if (withdrawal?.kind !== "withdrawal") continue;
      withdrawal.refund = transfers
        .filter(({ hash, from, asset }) => hash === transfer.hash && from === pool.address && asset === ETH)
        .reduce((sum, { amount }) => sum + amount, 0n);
    }
  }

  async #read({ id, asset }: OwnPool, { block, hash }: Transfer): Promise<Payout[]> {
    const withdrawals = await this.db
      .selectFrom("withdrawals")
      .select(["recipient", "relayer", "amount", "fee", "is_canonical"])
      .where((eb) => eb.and({ pool: id, tx_hash: hash }))
      .where(isInBlock("withdrawals", block))
      .orderBy("log_index")
      .execute();
    const exits = await this.db
      .selectFrom("exits")
      .innerJoin("deposits", (join) => join.onRef("exits.pool", "=", "deposits.pool").onRef("deposit_id", "=", "id"))
      .select(["exits.amount", "depositor", "value", "deposits.block", "deposits.tx_hash"])
      .where((eb) => eb.and({ "exits.pool": id, "exits.tx_hash": hash }))
      .where(isInBlock("exits", block))
      .orderBy("exits.log_index")
      .execute();
    return [
      ...withdrawals.map(({ recipient, relayer, amount, fee, is_canonical }): Payout => {
        const sums = { amount: BigInt(amount), fee: BigInt(fee), refund: 0n };
        return { kind: "withdrawal", asset, recipient, relayer, ...sums, isCanonical: is_canonical === 1 };
      }),
      ...exits.map(({ amount, depositor, value, block, tx_hash }): Payout => {
        const deposit = { depositor, asset, amount: BigInt(value), block, hash: tx_hash };
        return { kind: "exit", asset, amount: BigInt(amount), deposit };
      }),
    ];
  }
}
