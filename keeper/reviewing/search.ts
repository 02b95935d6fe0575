import type { Selectable } from "kysely";
import { ListDaoError } from "../../sdk/common/errors";
import { toHex32 } from "../../sdk/protocol/field";
import type { Db, Schema } from "../../service/database/schema";
import type { DepositRow } from "../state/deposits";

export const MOST_FOUND = 200;

const ADDRESS = /^0x[0-9a-f]{40}$/;
/** A hash may have lost leading zeros, but not so many that it could be a mistyped address. */
const HASH = /^(0x[0-9a-f]{50,64}|\d{50,77})$/;

export interface Found {
  /** Set if the text was an address, whether or not it has deposits. */
  address?: string;
  /** Oldest first. Of more than `MOST_FOUND`, the newest. */
  deposits: DepositRow[];
}

/** Looks up a deposit id in `pool`; or, in every pool, an address, a commitment, or a deposit's or exit's transaction. */
export async function findDeposits(db: Db, typed: string, pool: number): Promise<Found> {
  const text = typed.trim().toLowerCase();
  const deposits = db
    .selectFrom("deposits")
    .selectAll()
    .orderBy("block", "desc")
    .orderBy("log_index", "desc")
    .limit(MOST_FOUND);
  const run = async (query: typeof deposits) => (await query.execute()).reverse();

  if (ADDRESS.test(text)) return { address: text, deposits: await run(deposits.where("depositor", "=", text)) };
  if (/^#?\d{1,8}$/.test(text)) {
    return { deposits: await run(deposits.where((eb) => eb.and({ pool, id: Number(text.replace("#", "")) }))) };
  }
  if (!HASH.test(text)) {
    const kinds = "a deposit id, an address (0x and 40 hex digits), a commitment or a transaction hash";
    throw new ListDaoError("INVALID_INPUT", `${JSON.stringify(typed.slice(0, 80))} is not ${kinds}`);
  }
  const hash = toHex32(BigInt(text));
  const made = await run(deposits.where((eb) => eb.or({ commitment: hash, tx_hash: hash })));
  const exits = db.selectFrom("exits").select(["pool", "deposit_id"]).where("tx_hash", "=", hash);
  const exited = await run(
    deposits
      .where((eb) => eb(eb.refTuple("pool", "id"), "in", exits.$asTuple("pool", "deposit_id")))
      .where("tx_hash", "<>", hash),
  );
  // A contract can exit one deposit and make another in the same transaction.
  return { deposits: [...exited, ...made].slice(-MOST_FOUND) };
}

export type WithdrawalRow = Selectable<Schema["withdrawals"]>;

/** Looks up a recipient or a transaction in every pool, and gives the newest first. Other text finds nothing. */
export async function findWithdrawals(db: Db, typed: string): Promise<WithdrawalRow[]> {
  const text = typed.trim().toLowerCase();
  const withdrawals = db
    .selectFrom("withdrawals")
    .selectAll()
    .orderBy("block", "desc")
    .orderBy("log_index", "desc")
    .limit(MOST_FOUND);
  // The index of recipients starts with `is_canonical`.
  if (ADDRESS.test(text))
    return withdrawals.where("is_canonical", "in", [0, 1]).where("recipient", "=", text).execute();
  return HASH.test(text) ? withdrawals.where("tx_hash", "=", toHex32(BigInt(text))).execute() : [];
}
