import { z } from "zod";
import { getBlock } from "../../chain/blocks";
import type { Rpc } from "../../chain/rpc";
import { sleep, within } from "../../common/sleep";
import { pollPause } from "../sending/context";
import { type PaidGas, paidGasSchema, type Sent, type Version } from "../sending/transaction";
import { minedHash } from "./pending";
import type { Session } from "./session";

/** A node can have a block's logs before its receipts. */
const LOOKS = 3;
const PATIENCE_MS = 10_000;

const quantity = z
  .string()
  .regex(/^0x[0-9a-f]+$/i)
  .transform(BigInt);

const receiptSchema = z.object({
  transactionHash: z.string().toLowerCase(),
  from: z.string().toLowerCase(),
  status: quantity,
  blockNumber: quantity,
  gasUsed: quantity,
  effectiveGasPrice: quantity,
  /** What some rollups charge on top. */
  l1Fee: quantity.nullish(),
});

/**
 * Records the gas of a transaction whose end the wallet has just seen. `node` is the one that was given it, and so
 * learns nothing. What was mined must not be called failed, so a failure here only leaves its gas unknown.
 */
export async function recordGas(session: Session, node: Rpc, sent: Sent): Promise<void> {
  const eventHash = minedHash(session.holdings, sent);
  if (session.record.gas.some(({ transactionHash }) => transactionHash === eventHash)) return;
  try {
    const paid = await within(PATIENCE_MS, awaitReceipts(session, node, sent, eventHash), session.signal);
    if (paid?.length) await session.record.putGas(paid);
  } catch {
    // See above.
  }
}

async function awaitReceipts(session: Session, node: Rpc, sent: Sent, eventHash?: string): Promise<PaidGas[]> {
  // A signer that sends by itself may have sped it up, under a hash that only the pool's event tells.
  const isUnknown = eventHash && sent.versions.every(({ raw, hash }) => !raw && hash !== eventHash);
  const versions = isUnknown ? [...sent.versions, { hash: eventHash }] : sent.versions;
  for (let look = 0; ; look++) {
    const found = await Promise.all(versions.map((each) => gasOf(node, sent, each).catch(() => undefined)));
    if (found.some(Boolean) || look === LOOKS - 1) return found.flatMap((paid) => paid ?? []);
    await sleep(pollPause(look), session.signal);
  }
}

/** Throws while there is no receipt, and gives an empty list if another account paid, as a Safe's owner does. */
async function gasOf(node: Rpc, { id, kind, call }: Sent, { hash, isCancellation }: Version): Promise<PaidGas[]> {
  const receipt = receiptSchema.parse(await node.request("eth_getTransactionReceipt", [hash]));
  if (receipt.from !== call?.from.toLowerCase()) return [];
  const { number: block, timestamp } = await getBlock(node, Number(receipt.blockNumber));
  const outcome = isCancellation ? "cancelled" : receipt.status === 1n ? "succeeded" : "reverted";
  const cost = `${receipt.gasUsed * receipt.effectiveGasPrice + (receipt.l1Fee ?? 0n)}`;
  const { transactionHash } = receipt;
  return [paidGasSchema.parse({ id, kind, outcome, cost, account: call.from, transactionHash, block, timestamp })];
}
