import { getAddress } from "ethers";
import { findWithdrawals } from "../../keeper/reviewing/search";
import { getPools } from "../../keeper/state/pools";
import { isoTime } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";

/** The withdrawals in a transaction, or to an address, newest first. */
export async function withdrawalsOf(db: Db, subject: string) {
  const pools = await getPools(db);
  return (await findWithdrawals(db, subject)).flatMap((row) => {
    const pool = pools.find(({ id }) => id === row.pool);
    if (!pool) return [];
    const { tx_hash: txHash, timestamp, amount, fee } = row;
    const [recipient, isCanonical] = [getAddress(row.recipient), row.is_canonical === 1];
    return { pool: getAddress(pool.address), txHash, timestamp, recipient, amount, fee, isCanonical };
  });
}

export function describeWithdrawal(withdrawal: Awaited<ReturnType<typeof withdrawalsOf>>[number]): string[] {
  const { pool, txHash, timestamp, recipient, amount, fee, isCanonical } = withdrawal;
  return [
    `Withdrawal from pool ${pool}: proved against ${isCanonical ? "the inclusion list" : "another list"}`,
    `  ${amount} base units, ${fee} of them as a fee, to ${recipient} at ${isoTime(timestamp)}`,
    `  in ${txHash}`,
  ];
}
