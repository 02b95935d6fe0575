import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { sleep } from "../../sdk/common/sleep";
import { DEFAULT_MAX_WAIT_SECONDS, type SendingContext } from "../../sdk/wallet/sending/context";
import { explain } from "../../sdk/wallet/sending/failures";
import { type EthersSigner, Payer } from "../../sdk/wallet/sending/payer";
import { Sender } from "../../sdk/wallet/sending/sender";
import type { Sent } from "../../sdk/wallet/sending/transaction";

/**
 * Sends a reward claim, and gives its hash once it is mined. A claim is public and pays once however often it is
 * sent, so its gas is estimated and it needs no lasting record.
 */
export async function sendClaim(
  { rpc, chainId }: { rpc: Rpc; chainId: number },
  signer: EthersSigner,
  { to, data }: { to: string; data: string },
): Promise<string | undefined> {
  const follower = new Follower(rpc);
  const journal = {
    transactions: [] as Sent[],
    async changeTransactions(change: (all: Sent[]) => Sent[]) {
      journal.transactions = change(journal.transactions);
    },
  };
  const head = { block: 0, timestamp: 0 };
  const context: SendingContext = {
    ...{ rpc, chainId, journal, head, maxWaitMs: DEFAULT_MAX_WAIT_SECONDS * 1000 },
    async advance() {
      ({ number: head.block, timestamp: head.timestamp } = await follower.head());
    },
    isDone: async () => false,
    pause: sleep,
    onSent() {},
  };
  const account = await new Payer(signer, rpc, chainId).connect();
  await context.advance();
  const estimate = await rpc
    .request<string>("eth_estimateGas", [{ from: account.address, to, data }])
    .catch((error) => {
      throw explain("The claim", error);
    });
  const call = { to, data, gasLimit: (BigInt(estimate) * 3n) / 2n };
  return (await new Sender(context).send(account, { kind: "claim" }, call)).hash;
}
