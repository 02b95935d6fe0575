import { poolAbi } from "../chain/contracts";
import { ListDaoError } from "../errors";
import { type Withdrawal, withdrawalTerms } from "../protocol/context";
import { WITHDRAW_GAS_LIMIT } from "../protocol/gas";
import type { Proof } from "../proving/prover";
import { RelayerClient, RelayerError } from "../relayer/client";
import { quotedTerms } from "../relayer/quote";
import type { Quote } from "../relayer/wire";
import type { Holdings } from "./holdings";
import type { PayingAccount } from "./payer";
import type { Session } from "./session";
import type { WithdrawalRequest } from "./withdrawal-plan";

const DIRECT_DEADLINE_SECONDS = 3_600;
/** A quote with less time left than this might not outlast a proof on a slow device. */
const PROVING_SECONDS = 120;
/** How long to watch for a relayed withdrawal, should its deadline not pass first. */
const RELAY_PATIENCE_MS = 30 * 60_000;

/** A way to get one withdrawal to the pool. */
export interface Delivery {
  terms: Withdrawal;
  quote?: Quote;
  /** Shows the proof to the world. It returns once that is mined or `isSettled`, and throws otherwise. */
  deliver(proof: Proof, isSettled: (holdings: Holdings) => boolean): Promise<void>;
}

export async function directDelivery(
  session: Session,
  request: WithdrawalRequest,
  account: PayingAccount,
): Promise<Delivery> {
  // A local chain mines only when asked, so its newest block can be days older than its next.
  const next = await session.rpc
    .request<{ timestamp?: string } | null>("eth_getBlockByNumber", ["pending", false])
    .catch(() => null);
  const now = Math.max(session.holdings.view.info.timestamp, Number(next?.timestamp ?? 0));
  const deadline = BigInt(now + DIRECT_DEADLINE_SECONDS);
  const terms = withdrawalTerms({ recipient: request.recipient, deadline, requireCanonical: !request.customList });
  return {
    terms,
    async deliver(proof) {
      const data = poolAbi.encodeFunctionData("withdraw", [proof as never, terms]);
      await session.transact(account, "The withdrawal", { data, gasLimit: WITHDRAW_GAS_LIMIT });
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
    earlier && earlier.expiresAt >= now + PROVING_SECONDS ? earlier : await relayer.quote(session.keys.pool);
  const terms = quotedTerms(quote, { ...request, requireCanonical: !request.customList }, now);
  return {
    terms,
    quote,
    async deliver(proof, isSettled) {
      // The hash in the reply is never looked up: that would tell the node whose withdrawal it is.
      await relayer.submit({ quote, proof, terms }).catch(rethrowUnlessPending);
      session.report("confirming");
      const isLate = ({ view }: Holdings) => view.info.timestamp > terms.deadline;
      const holdings = await session.syncUntil((latest) => isSettled(latest) || isLate(latest), RELAY_PATIENCE_MS);
      if (isSettled(holdings)) return;
      const message = isLate(holdings)
        ? "The relayer did not get the withdrawal mined by its deadline: try again, or use another"
        : "The relayer has not got the withdrawal mined, and still may: check the wallet's history before trying again";
      throw new ListDaoError("RELAYER", message);
    },
  };
}

function rethrowUnlessPending(error: unknown): void {
  if (!(error instanceof RelayerError)) throw error;
  // It is sending an earlier attempt, and the pool's events will tell what came of that.
  if (error.reason === "ALREADY_PENDING") return;
  if (error.reason !== "UNREACHABLE" && error.reason !== "BAD_REPLY") throw error;
  throw new RelayerError(
    error.reason,
    `${error.message}. It may still send the withdrawal, so check the wallet's history first`,
  );
}
