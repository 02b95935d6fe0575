import { poolAbi } from "../../chain/contracts";
import { readGasPrices } from "../../chain/gas-prices";
import { type Withdrawal, withdrawalTerms } from "../../protocol/context";
import { withdrawGasLimit } from "../../protocol/gas";
import type { Proof } from "../../proving/prover";
import { RelayerClient } from "../../relayer/client";
import { quotedTerms } from "../../relayer/quote";
import type { Quote } from "../../relayer/wire";
import type { PayingAccount } from "../sending/payer";
import type { Purpose } from "../sending/transaction";
import { earliestNextBlock, SECONDS_TO_BE_MINED } from "../sending/watch";
import type { Session } from "../session/session";
import { type IsSettled, relay } from "./relaying";
import type { WithdrawalRequest } from "./withdrawal-plan";

const DIRECT_DEADLINE_SECONDS = 3_600;
/** A quote with less time left than this might not outlast a proof on a slow device. */
const PROVING_SECONDS = 120;

/** A way to get one withdrawal to the pool. */
export interface Delivery {
  terms: Withdrawal;
  quote?: Quote;
  /** Whether the terms leave time to get it mined, as of the last sync. */
  hasTimeLeft(): Promise<boolean>;
  /** Shows the proof to the world. It returns once that is mined or `isSettled`, and throws otherwise. */
  deliver(proof: Proof, purpose: Purpose, isSettled: IsSettled): Promise<void>;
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
  request: WithdrawalRequest,
  account: PayingAccount,
): Promise<Delivery> {
  const now = async () => Math.max(earliestNextBlock(session), await nextBlockTime(session));
  const deadline = BigInt((await now()) + DIRECT_DEADLINE_SECONDS);
  const terms = withdrawalTerms({ recipient: request.recipient, deadline, requireCanonical: !request.customList });
  const gasLimit = withdrawGasLimit(await readGasPrices(session.rpc));
  return {
    terms,
    hasTimeLeft: async () => (await now()) + SECONDS_TO_BE_MINED <= deadline,
    async deliver(proof, purpose) {
      const data = poolAbi.encodeFunctionData("withdraw", [proof as never, terms]);
      await session.sender.send(account, purpose, { to: session.keys.pool.address, data, gasLimit });
    },
  };
}

/** Keeps to an `earlier` quote while it lasts, so that the fee is the one that was shown. */
export async function relayedDelivery(
  session: Session,
  request: WithdrawalRequest,
  url: string,
  earlier?: Quote,
): Promise<Delivery> {
  const relayer = new RelayerClient(url);
  const now = session.holdings.view.info.timestamp;
  const quote =
    earlier && earlier.expiresAt >= earliestNextBlock(session) + PROVING_SECONDS
      ? earlier
      : await relayer.quote(session.keys.pool, session.signal);
  const terms = quotedTerms(quote, { ...request, requireCanonical: !request.customList }, now);
  return {
    terms,
    quote,
    hasTimeLeft: async () =>
      earliestNextBlock(session) <= quote.expiresAt && earliestNextBlock(session) < terms.deadline,
    deliver: (proof, purpose, isSettled) => relay(session, relayer, { quote, proof, terms }, purpose, isSettled),
  };
}
