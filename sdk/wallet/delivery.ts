import { id } from "ethers";
import { poolAbi } from "../chain/contracts";
import { readGasPrices } from "../chain/gas-prices";
import { ListDaoError } from "../errors";
import { type Withdrawal, withdrawalTerms } from "../protocol/context";
import { withdrawGasLimit } from "../protocol/gas";
import type { Proof } from "../proving/prover";
import { RelayerClient, RelayerError } from "../relayer/client";
import { quotedTerms } from "../relayer/quote";
import type { Quote, Submission } from "../relayer/wire";
import { within } from "../sleep";
import { isoTime } from "../time";
import type { Holdings } from "./holdings";
import { DOUBT_MS, pollPause } from "./sending/context";
import type { PayingAccount } from "./sending/payer";
import { amend, isExpiredAt, PendingError, type Purpose, putIn, type Sent } from "./sending/transaction";
import { earliestNextBlock, REPLY_MS, SECONDS_TO_BE_MINED, tryToAdvance } from "./sending/watch";
import type { Session } from "./session";
import type { WithdrawalRequest } from "./withdrawal-plan";

const DIRECT_DEADLINE_SECONDS = 3_600;
/** A quote with less time left than this might not outlast a proof on a slow device. */
const PROVING_SECONDS = 120;
/** With its limit on requests, a relayer would refuse many more. */
const MOST_SUBMISSIONS = 4;

type IsSettled = (holdings: Holdings) => boolean;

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
    earlier && earlier.expiresAt >= now + PROVING_SECONDS
      ? earlier
      : await relayer.quote(session.keys.pool, session.signal);
  const terms = quotedTerms(quote, { ...request, requireCanonical: !request.customList }, now);
  return {
    terms,
    quote,
    hasTimeLeft: async () => session.head.timestamp <= quote.expiresAt && session.head.timestamp < terms.deadline,
    async deliver(proof, purpose, isSettled) {
      // A new proof of the same withdrawal takes the old one's entry.
      const name = id(`${purpose.spend?.nullifier} ${terms.recipient} ${purpose.amount}`).slice(2, 10);
      const sent = { id: name, ...purpose, sentAt: session.head.timestamp, versions: [] };
      session.signal.throwIfAborted();
      await putIn(session.journal, sent);
      await relay(session, sent, () => submit(session, relayer, { quote, proof, terms }), isSettled).catch(
        async (error) => {
          if (error instanceof ListDaoError && error.code === "RELAYER") {
            await amend(session.journal, name, () => ({ failure: error.message }));
          }
          throw error;
        },
      );
    },
  };
}

/** Gives the relayer's error, unless it says that the note's spend is under way. */
async function submit({ signal }: Session, relayer: RelayerClient, submission: Submission) {
  try {
    // The hash in the reply is never looked up: that would tell the node whose withdrawal it is.
    await relayer.submit(submission, signal);
    return { error: undefined };
  } catch (error) {
    if (!(error instanceof RelayerError)) throw error;
    // The pool's events will tell what came of the earlier attempt.
    return { error: error.reason === "ALREADY_PENDING" ? undefined : error };
  }
}

/** Hands a withdrawal over, again if the reply is lost, and watches the pool's events for it all the while. */
async function relay(session: Session, sent: Sent, handOver: () => ReturnType<typeof submit>, isSettled: IsSettled) {
  const start = Date.now();
  let reply: ReturnType<typeof submit> | undefined = handOver();
  let [submissions, isTaken] = [1, false];
  let doubt: RelayerError | undefined;

  for (let look = 0; ; look++) {
    const answer: Awaited<typeof reply> = reply && (await within(REPLY_MS, reply, session.signal));
    if (answer) {
      const { error } = answer;
      reply = undefined;
      isTaken = !error;
      // After a lost reply, a refusal says nothing of the first try. Nor can the note be spent without an event.
      if (error && !doubt && !["UNREACHABLE", "BAD_REPLY", "ALREADY_SPENT"].includes(error.reason)) throw error;
      if (isTaken) session.onSent(undefined);
      doubt = error ?? doubt;
    }

    const isFresh = await tryToAdvance(session, sent);
    if (isFresh && isSettled(session.holdings)) return;
    if (isFresh && isExpiredAt(sent, session.head.timestamp)) {
      const message = "The relayer did not get the withdrawal mined by its deadline: try again, or use another";
      throw new ListDaoError("RELAYER", message);
    }
    if (Date.now() - start >= Math.min(session.maxWaitMs, isTaken ? Number.POSITIVE_INFINITY : DOUBT_MS)) {
      const state = isTaken ? "The relayer has the withdrawal" : (doubt?.message ?? "The relayer has not answered");
      const deadline = isoTime(sent.spend?.deadline ?? 0);
      throw new PendingError(sent, `${state}. It may still be mined, until ${deadline}: asking again cannot pay twice`);
    }
    await session.pause(pollPause(look));
    if (isFresh && !reply && !isTaken && submissions++ < MOST_SUBMISSIONS) reply = handOver();
  }
}
