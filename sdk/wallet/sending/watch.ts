import type { Rpc } from "../../chain/rpc";
import { broadcast } from "../../chain/transactions/broadcast";
import { isLocalChain } from "../../common/deployment";
import { ListDaoError, messageOf } from "../../common/errors";
import { within } from "../../common/sleep";
import { clockSeconds } from "../../common/time";
import { DOUBT_MS, pollPause, type SendingContext } from "./context";
import { adviceOn } from "./failures";
import { readStatus, type SentStatus } from "./status";
import { amend, hashOf, isBeingCancelled, isExpiredAt, kindOf, PendingError, type Sent } from "./transaction";

/** What came of handing a transaction to a signer or a node. Neither field says how it ends. */
export interface Reply {
  refusal?: ListDaoError;
  /** Why it is not known whether it was sent, nor under which hash. */
  doubt?: string;
}

export type End =
  /** The hash is the receipt's, where it was not judged by its event. */
  { state: "mined"; hash?: string } | { state: "cancelled" | "failed"; hash?: string; error: ListDaoError };

/** A reply mostly comes at once, but a signer's may never come, so the chain is watched meanwhile. */
export const REPLY_MS = 2_000;
/** Receipts lag and blocks are replaced, so an end that is only inferred must be seen this often. */
const LOOKS_TO_BE_SURE = 4;
const LOOKS_IN_A_MINUTE = 16;
/** How long the wallet's node may lag behind the signer's. */
const CATCH_UP_MS = 120_000;
/** A withdrawal with less time left than this is not sent: it might show its nullifier and then revert. */
export const SECONDS_TO_BE_MINED = 60;

/** The earliest time of the next block. A live chain keeps to the clock, however old the node's head is. */
export const earliestNextBlock = ({ chainId, head }: Pick<SendingContext, "chainId" | "head">): number =>
  isLocalChain(chainId) ? head.timestamp : Math.max(head.timestamp, clockSeconds());

export const isTooLateToSend = (context: SendingContext, sent: Sent): boolean =>
  isExpiredAt(sent, earliestNextBlock(context) + SECONDS_TO_BE_MINED);

/** Whether the view is now fresh. Something has been sent, so a node's failure is no reason to stop looking. */
export async function tryToAdvance(context: SendingContext, sent: Sent): Promise<boolean> {
  try {
    await context.advance();
    return true;
  } catch (error) {
    context.signal?.throwIfAborted();
    if (error instanceof ListDaoError && error.code !== "STORAGE") return false;
    throw new PendingError(sent, `${stillPending(sent)}, and cannot be watched. ${messageOf(error)}`);
  }
}

/** Watches a recorded transaction until it ends. It throws `PendingError` if it has not when time is up. */
export async function watch(context: SendingContext, node: Rpc, first: Sent, handOver: Promise<Reply>): Promise<End> {
  const { journal, signal } = context;
  let sent = first;
  let end = Date.now() + context.maxWaitMs;
  let reply: Reply | undefined;
  let announced: string | undefined;
  let inferred = 0;
  const shorten = (ms: number) => Math.min(end, Date.now() + ms);
  const refresh = () => {
    const recorded = journal.transactions.find(({ id }) => id === sent.id);
    if (!recorded) return;
    sent = recorded;
    if (reply?.refusal || signal?.aborted || hashOf(sent) === announced) return;
    announced = hashOf(sent);
    context.onSent(announced);
  };
  const replied = handOver.then((given) => {
    reply = given;
    if (given.refusal || given.doubt) end = shorten(DOUBT_MS);
    refresh();
  });
  await within(REPLY_MS, replied, signal);

  for (let look = 0; ; look++) {
    const { refusal, doubt }: Reply = reply ?? {};
    refresh();
    if (refusal?.code === "SIGNER_DECLINED") return conclude(context, sent, { state: "failed", error: refusal });

    const isFresh = await tryToAdvance(context, sent);
    if (isFresh && (await context.isDone(sent))) return { state: "mined" };
    // Another call has seen it end.
    if (isFresh && sent.failure) return failure(sent.failure);
    const status = await lookUp(context, node, sent);
    const ending = isFresh ? endOf(context, sent, status) : undefined;
    inferred = ending && (status.state === "replaced" || status.state === "succeeded") ? inferred + 1 : 0;
    if (ending?.state === "mined") return ending;
    if (ending && (inferred === 0 || inferred === LOOKS_TO_BE_SURE)) return conclude(context, sent, ending);
    if (isFresh && refusal && status.state === "unseen")
      return conclude(context, sent, { state: "failed", error: refusal });
    if (isFresh && status.state === "held" && hasMissedDeadline(context, sent)) {
      // It stays pending, as it holds up the account.
      return failure(
        `The ${kindOf(sent)} was not mined by its deadline, and pays nothing: try again, or cancel ${hashOf(sent)}`,
      );
    }

    if (status.state === "ahead") end = shorten(CATCH_UP_MS);
    if (Date.now() >= end && !ending) throw timeUp(sent, status, { doubt: doubt ?? refusal?.message, isFresh });
    if (isFresh && reply && isTimeToRepeat(look) && (status.state === "unseen" || status.state === "held")) {
      const isStuck = look >= LOOKS_IN_A_MINUTE || context.head.timestamp - sent.sentAt >= SECONDS_TO_BE_MINED;
      // A node can take a transaction and pass it on to nobody.
      if (isStuck && sent.versions.at(-1)?.raw) node.failOver?.();
      if (isStuck || status.state === "unseen") await rebroadcast(context, node, sent);
    }
    await context.pause(pollPause(ending ? inferred : look));
  }
}

/** At once, then ever more rarely, and in the end about once a minute. */
const isTimeToRepeat = (look: number) => (look & (look - 1)) === 0 || look % LOOKS_IN_A_MINUTE === 0;

/** Nodes drop transactions, and some take one and keep it nowhere. The view must be fresh. */
export async function rebroadcast(context: SendingContext, node: Rpc, sent: Sent): Promise<void> {
  const raw = sent.versions.at(-1)?.raw;
  if (!raw || (!isBeingCancelled(sent) && isTooLateToSend(context, sent))) return;
  await broadcast(node, raw);
}

/** Also notes the nonce that a signer has chosen, by which a replacement can be told. */
export async function lookUp(context: SendingContext, node: Rpc, sent: Sent): Promise<SentStatus> {
  const status = await readStatus(node, sent, { chainId: context.chainId, block: context.head.block });
  if (status.state === "held" && sent.nonce === undefined && status.nonce !== undefined) {
    await amend(context.journal, sent.id, () => ({ nonce: status.nonce })).catch(() => undefined);
  }
  return status;
}

/** How a transaction has ended, if it has, given that a fresh view does not show its event. */
export function endOf(context: SendingContext, sent: Sent, status: SentStatus): End | undefined {
  const what = `The ${kindOf(sent)}`;
  switch (status.state) {
    case "succeeded":
      if (!sent.deposit && !sent.spend) return { state: "mined", hash: status.hash };
      return failure(
        `${what} failed: ${status.hash} was mined, but its call to the pool was not carried out`,
        status.hash,
      );
    case "cancelled":
      return { ...failure(`${what} was cancelled by ${status.hash}`, status.hash), state: "cancelled" };
    case "reverted":
      return failure(`${what} failed in ${status.hash}: ${status.reason}`, status.hash);
    case "replaced":
      return failure(`${what} failed: another transaction took its place`);
    case "unseen":
      return hasMissedDeadline(context, sent) ? failure(`${what} failed: ${adviceOn("DeadlinePassed")}`) : undefined;
    default:
      return undefined;
  }
}

const hasMissedDeadline = ({ head }: SendingContext, sent: Sent) =>
  isExpiredAt(sent, head.timestamp) && !isBeingCancelled(sent);

const failure = (message: string, hash?: string) =>
  ({ state: "failed", hash, error: new ListDaoError("TRANSACTION_FAILED", message) }) as const;

export async function conclude(context: SendingContext, sent: Sent, end: End): Promise<End> {
  if (end.state !== "mined") await amend(context.journal, sent.id, () => ({ failure: end.error.message }));
  return end;
}

export function stillPending(sent: Sent): string {
  const hash = hashOf(sent);
  if (isBeingCancelled(sent)) return `The ${kindOf(sent)}'s cancellation is still pending as ${hash}`;
  return hash ? `The ${kindOf(sent)} is still pending as ${hash}` : `The ${kindOf(sent)} may have been sent`;
}

function timeUp(
  sent: Sent,
  status: SentStatus,
  { doubt, isFresh }: { doubt?: string; isFresh: boolean },
): ListDaoError {
  if (status.state === "ahead") {
    const message = `The ${kindOf(sent)} was mined in ${status.hash}, but the node does not show it: look again later`;
    return new ListDaoError("NODE_BEHIND", message);
  }
  if (!isFresh)
    return new PendingError(
      sent,
      `${stillPending(sent)}, or already mined: the wallet cannot sync with the node, so check again later`,
    );
  if (doubt)
    return new PendingError(sent, `${stillPending(sent)} (${doubt}). It may still be mined: look in the signer`);
  const advice = sent.nonce === undefined ? "look in the signer" : "wait, speed it up, or cancel it";
  return new PendingError(sent, `${stillPending(sent)}. It may still be mined: ${advice}`);
}
