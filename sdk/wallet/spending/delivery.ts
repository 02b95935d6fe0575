import { poolAbi } from "../../chain/contracts";
import { readGasPrices } from "../../chain/gas-prices";
import { type Withdrawal, withdrawalTerms } from "../../protocol/context";
import { withdrawGasLimit } from "../../protocol/gas";
import type { Proof } from "../../proving/prover";
import { feeOf } from "../../relayer/quote";
import type { PayingAccount } from "../sending/payer";
import type { Purpose } from "../sending/transaction";
import { earliestNextBlock, SECONDS_TO_BE_MINED } from "../sending/watch";
import type { Session } from "../session/session";
import { isOpen, type Offer, type Sums, termsUnder } from "./offers";
import { type IsSettled, relay } from "./relaying";
import type { SpendRequest } from "./request";

const DIRECT_DEADLINE_SECONDS = 3_600;

/** A way to get one withdrawal to the pool. */
export interface Delivery {
  terms: Withdrawal;
  /** Whether the terms leave time to get it mined, as of the last sync. */
  hasTimeLeft(): Promise<boolean>;
  /** Shows the proofs to the world. It returns once that is mined or `isSettled`, and throws otherwise. */
  deliver(proofs: Proof[], purpose: Purpose, isSettled: IsSettled): Promise<void>;
}

/** A local chain mines only when asked, so its newest block can be days older than its next. */
async function nextBlockTime({ rpc, head }: Session): Promise<number> {
  const next = await rpc
    .request<{ timestamp?: string } | null>("eth_getBlockByNumber", ["pending", false])
    .catch(() => null);
  return Math.max(head.timestamp, Number(next?.timestamp ?? 0));
}

export async function directDelivery(
  session: Session,
  request: SpendRequest,
  account: PayingAccount,
  notes: number,
): Promise<Delivery> {
  const now = async () => Math.max(earliestNextBlock(session), await nextBlockTime(session));
  const deadline = BigInt((await now()) + DIRECT_DEADLINE_SECONDS);
  const terms = withdrawalTerms({ recipient: request.recipient, deadline, requireCanonical: !request.customList });
  const gasLimit = withdrawGasLimit(await readGasPrices(session.rpc), notes);
  return {
    terms,
    hasTimeLeft: async () => (await now()) + SECONDS_TO_BE_MINED <= deadline,
    async deliver(proofs, purpose) {
      const data =
        proofs.length === 1
          ? poolAbi.encodeFunctionData("withdraw", [proofs[0] as never, terms])
          : poolAbi.encodeFunctionData("withdrawMany", [proofs as never, terms]);
      await session.sender.send(account, purpose, { to: session.keys.pool.address, data, gasLimit });
    },
  };
}

export function relayedDelivery(session: Session, request: SpendRequest, offer: Offer, sums: Sums): Delivery {
  const terms = termsUnder(session, request, offer, sums);
  const quotedFee = feeOf(offer.quote, sums.total, request.refund, sums.notes);
  return {
    terms,
    hasTimeLeft: async () => isOpen(session, { ...offer.quote, deadline: terms.deadline }),
    deliver: (proofs, purpose, isSettled) => relay(session, { offer, quotedFee, proofs, terms }, purpose, isSettled),
  };
}
