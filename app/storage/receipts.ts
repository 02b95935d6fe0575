import type { RecordStore } from "listdao";

/** Among the wallet file's records, so that it is encrypted with them. */
const KEY = "web-receipts-1";

/** Something that was mined, and that the user has not yet been seen to know of. */
export interface Receipt {
  pool: string;
  kind: "deposit" | "payment" | "exit";
  amount: bigint;
  transactionHash: string;
}

export async function readReceipts(records: RecordStore): Promise<Receipt[]> {
  const text = (await records.get(KEY)) ?? "[]";
  return JSON.parse(text, (name, value) => (name === "amount" ? BigInt(value) : value));
}

export async function saveReceipts(records: RecordStore, receipts: readonly Receipt[]): Promise<void> {
  await records.set(KEY, JSON.stringify(receipts.map((each) => ({ ...each, amount: `${each.amount}` }))));
}
