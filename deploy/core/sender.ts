import { setTimeout as sleep } from "node:timers/promises";
import { formatEther, keccak256, type Provider, type Signer, type TransactionReceipt } from "ethers";
import { ListDaoError } from "../../sdk/errors";
import { type Call, reasonOf } from "./contract";

const POLL_MS = 500;
const PATIENCE_MINUTES = 10;

/** One transaction under one nonce, with a hash for each time that it was signed. */
export interface Attempt {
  nonce: number;
  hashes: string[];
}

export function providerOf(signer: Signer): Provider {
  if (!signer.provider) throw new ListDaoError("INVALID_INPUT", "The signer is not connected to a node");
  return signer.provider;
}

/**
 * Gets a call mined, once. `remember` is told each hash before the node is, so that after a crash at any point the
 * `earlier` attempt says what may be on its way.
 */
export async function send(
  signer: Signer,
  step: string,
  call: Call,
  { earlier, remember }: { earlier?: Attempt; remember?: (attempt: Attempt) => Promise<void> } = {},
): Promise<TransactionReceipt> {
  const provider = providerOf(signer);
  const failed = (reason: string, cause?: unknown) =>
    new ListDaoError("TRANSACTION_FAILED", `Cannot ${step}: ${reason}`, { cause });

  try {
    // Nonces before receipts: a transaction that is mined in between then shows as done, and not as replaced.
    const [mined, next] = await Promise.all([signer.getNonce("latest"), signer.getNonce("pending")]);
    const done = await receiptOf(provider, earlier?.hashes ?? []);
    if (done?.status === 1) return done;

    const open = earlier && mined <= earlier.nonce && earlier.nonce <= next ? earlier : { nonce: next, hashes: [] };
    let { hashes } = open;
    try {
      const signed = await sign(signer, call, open.nonce);
      hashes = [...new Set([...hashes, keccak256(signed)])];
      await remember?.({ nonce: open.nonce, hashes });
      await provider.broadcastTransaction(signed);
    } catch (error) {
      // A node refuses a second copy at the same price, and may take a transaction and lose the reply.
      if (!(await isKnown(provider, hashes))) throw error;
    }

    const deadline = Date.now() + PATIENCE_MINUTES * 60_000;
    for (; Date.now() < deadline; await sleep(POLL_MS)) {
      const receipt = await receiptOf(provider, hashes);
      if (receipt?.status === 1) return receipt;
      if (receipt) throw failed(`transaction ${receipt.hash} reverted`);
    }
    throw failed(`transaction ${hashes.at(-1)} is not mined after ${PATIENCE_MINUTES} minutes`);
  } catch (error) {
    throw error instanceof ListDaoError && error.code !== "INVALID_INPUT"
      ? error
      : failed(reasonOf(error, call.abi), error);
  }
}

export async function isKnown(provider: Provider, hashes: string[]): Promise<boolean> {
  return (await Promise.all(hashes.map((hash) => provider.getTransaction(hash)))).some(Boolean);
}

async function sign(signer: Signer, { to, data }: Call, nonce: number): Promise<string> {
  const from = await signer.getAddress();
  const estimate = await signer.estimateGas({ to, data });
  // The state may move before the call is mined. A creation depends on none.
  const gasLimit = to ? (estimate * 5n) / 4n : estimate;
  const transaction = await signer.populateTransaction({ to, data, nonce, gasLimit });

  const cost = gasLimit * BigInt(transaction.maxFeePerGas ?? transaction.gasPrice ?? 0);
  const balance = await providerOf(signer).getBalance(from);
  if (balance < cost) {
    throw new ListDaoError("INVALID_INPUT", `${from} has ${formatEther(balance)} ETH and needs ${formatEther(cost)}`);
  }
  return signer.signTransaction(transaction);
}

async function receiptOf(provider: Provider, hashes: string[]): Promise<TransactionReceipt | undefined> {
  const receipts = await Promise.all(hashes.map((hash) => provider.getTransactionReceipt(hash)));
  return receipts.find(Boolean) ?? undefined;
}
