import { id } from "ethers";
import { ListDaoError } from "../../common/errors";
import { within } from "../../common/sleep";
import { isoTime } from "../../common/time";
import { type RelayerClient, RelayerError } from "../../relayer/client";
import type { Submission } from "../../relayer/wire";
import type { Holdings } from "../notes/holdings";
import { DOUBT_MS, pollPause } from "../sending/context";
import { amend, isExpiredAt, PendingError, type Purpose, putIn, type Sent } from "../sending/transaction";
import { REPLY_MS, tryToAdvance } from "../sending/watch";
import type { Session } from "../session/session";

/** With its limit on requests, a relayer would refuse many more. */
const MOST_SUBMISSIONS = 4;

export type IsSettled = (holdings: Holdings) => boolean;

/** Records a withdrawal, gives it to a relayer, and returns once it `isSettled`. */
export async function relay(
  session: Session,
  relayer: RelayerClient,
  submission: Submission,
  purpose: Purpose,
  isSettled: IsSettled,
): Promise<void> {
  // A new proof of the same withdrawal takes the old one's entry.
  const name = id(`${purpose.spend?.nullifier} ${submission.terms.recipient} ${purpose.amount}`).slice(2, 10);
  const sent = { id: name, ...purpose, sentAt: session.head.timestamp, versions: [] };
  session.signal.throwIfAborted();
  await putIn(session.journal, sent);
  try {
    await watchRelayer(session, sent, () => submit(session, relayer, submission), isSettled);
  } catch (error) {
    if (error instanceof ListDaoError && error.code === "RELAYER") {
      await amend(session.journal, name, () => ({ failure: error.message }));
    }
    throw error;
  }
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
