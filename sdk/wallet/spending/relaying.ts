import { id } from "ethers";
import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { within } from "../../common/sleep";
import { isoTime } from "../../common/time";
import { say } from "../../common/wording";
import type { Withdrawal } from "../../protocol/context";
import type { Proof } from "../../proving/prover";
import { RelayerClient, RelayerError } from "../../relayer/client";
import { isPaymentQuote } from "../../relayer/quote";
import type { Holdings } from "../notes/holdings";
import { DOUBT_MS, pollPause } from "../sending/context";
import {
  amend,
  isExpiredAt,
  kindOf,
  PendingError,
  type Purpose,
  partsOf,
  putIn,
  type Sent,
} from "../sending/transaction";
import { REPLY_MS, tryToAdvance } from "../sending/watch";
import type { Session } from "../session/session";
import { type Offer, relayerIdOf } from "./offers";

/** With its limit on requests, a relayer would refuse many more. */
const MOST_SUBMISSIONS = 4;

export type IsSettled = (holdings: Holdings) => boolean;

interface Handover {
  offer: Offer;
  /** What the quote alone would have asked. */
  quotedFee: bigint;
  proofs: Proof[];
  terms: Withdrawal;
}

/** Records a withdrawal, gives it to a relayer, and returns once it `isSettled`. */
export async function relay(session: Session, handover: Handover, purpose: Purpose, isSettled: IsSettled) {
  const { offer, quotedFee, terms } = handover;
  const relayer = { id: relayerIdOf(offer.url), surcharge: `${offer.surcharge}` };
  // A new proof of the same withdrawal, for the same relayer, takes the old one's entry.
  const name = id(JSON.stringify([partsOf(purpose), terms.recipient, purpose.payment?.asked, relayer.id])).slice(2, 10);
  const sent = { id: name, ...purpose, relayer, sentAt: session.head.timestamp, versions: [] };
  session.signal.throwIfAborted();
  await putIn(session.journal, sent);
  try {
    await watchRelayer(session, sent, () => submit(session, handover), isSettled);
  } catch (error) {
    const failed = { ...relayer, hasFailed: true };
    // What may be mined must be called pending, even if the record cannot be written.
    if (error instanceof PendingError)
      await amend(session.journal, name, () => ({ relayer: failed })).catch(() => undefined);
    if (!(error instanceof ListDaoError && error.code === "RELAYER")) throw error;

    const needed = error instanceof RelayerError ? (error.neededFee ?? 0n) : 0n;
    // Asking for more is no failure the first time: the relayer competes again at its new price.
    const dearer = needed > terms.fee && {
      ...relayer,
      surcharge: `${needed - quotedFee}`,
      hasFailed: offer.surcharge > 0n,
    };
    await amend(session.journal, name, () => ({ failure: error.message, relayer: dearer || failed }));
    if (!dearer) throw error;
    const fee = formatAmount(needed, session.holdings.view.info.asset);
    throw new RelayerError("FEE_TOO_LOW", `${error.message}. To offer it ${fee}, ${say("prepareThisAgain")}`, needed);
  }
}

/** Gives the relayer's error, unless it says that a note's spend is under way. */
async function submit({ signal }: Session, { offer: { url, quote }, proofs, terms }: Handover) {
  const relayer = new RelayerClient(url);
  const [proof] = proofs;
  try {
    // The hash in the reply is never looked up: that would tell the node whose withdrawal it is.
    if (isPaymentQuote(quote)) await relayer.submitPayment({ quote, proofs, terms }, signal);
    else if (proof) await relayer.submit({ quote, proof, terms }, signal);
    return { error: undefined };
  } catch (error) {
    if (!(error instanceof RelayerError)) throw error;
    // The pool's events will tell what came of the earlier attempt.
    return { error: error.reason === "ALREADY_PENDING" ? undefined : error };
  }
}

/** Hands a withdrawal over, again if the reply is lost, and watches the pool's events for it all the while. */
async function watchRelayer(
  session: Session,
  sent: Sent,
  handOver: () => ReturnType<typeof submit>,
  isSettled: IsSettled,
) {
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
      const message = `The relayer did not get the ${kindOf(sent)} mined by its deadline: try again, or use another`;
      throw new ListDaoError("RELAYER", message);
    }
    if (Date.now() - start >= Math.min(session.maxWaitMs, isTaken ? Number.POSITIVE_INFINITY : DOUBT_MS)) {
      const state = isTaken
        ? `The relayer has the ${kindOf(sent)}`
        : (doubt?.message ?? "The relayer has not answered");
      const deadline = isoTime(sent.spend?.deadline ?? 0);
      throw new PendingError(sent, `${state}. It may still be mined, until ${deadline}: asking again cannot pay twice`);
    }
    await session.pause(pollPause(look));
    if (isFresh && !reply && !isTaken && submissions++ < MOST_SUBMISSIONS) reply = handOver();
  }
}
