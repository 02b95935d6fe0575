import { formatAmount } from "../../chain/asset";
import { type ErrorCode, ListDaoError } from "../../common/errors";
import { withdrawalContext } from "../../protocol/context";
import { hasBarelyShrunk, hasRemoval } from "../notes/anonymity";
import type { HistoryEntry, Holdings } from "../notes/holdings";
import { changeSecretOf } from "../notes/keys";
import type { Session } from "../session/session";
import { Attempt, handOutSpend, outdated, type PreparedSpend, requireNoNewWarning, unreportedSpend } from "./attempt";
import { type Delivery, directDelivery, relayedDelivery } from "./delivery";
import { withdrawalWarnings } from "./warnings";
import { parseRequest, planWithdrawal, type WithdrawalRequest } from "./withdrawal-plan";

export interface PreparedWithdrawal extends PreparedSpend {
  /** The most that the relayer gets. The recipient gets the rest of `amount`. */
  fee: bigint;
  /** The URL of the relayer that was chosen. */
  relayer?: string;
  /** What stays in the pool. */
  change: bigint;
  /** How many deposits could have funded it, the wallet's own among them. */
  anonymitySet: number;
}

const NOT_TO_PROVE_AGAIN: ErrorCode[] = ["SIGNER_DECLINED", "TRANSACTION_PENDING", "WALLET_CLOSED"];

type Draft = Awaited<ReturnType<typeof draft>>;

export async function prepareWithdrawal(session: Session, asked: WithdrawalRequest): Promise<PreparedWithdrawal> {
  const parsed = parseRequest(asked, session.keys.pool.address);
  session.requireSpendKey();
  await session.sync();
  const earlier = parsed.again ? undefined : alreadyMined(session, parsed);
  if (earlier) return earlier;

  const accepted = await draft(session, parsed);
  const { deposit, last } = accepted.lineage;
  const request = { ...parsed, depositId: deposit.id };
  const attempt = new Attempt(session, last, {
    kind: "withdrawal",
    amount: request.amount,
    recipient: request.recipient,
  });
  void session.prover.warmUp();
  return {
    depositId: deposit.id,
    amount: request.amount,
    recipient: request.recipient,
    fee: accepted.delivery.terms.fee,
    change: last.value - request.amount,
    anonymitySet: accepted.set.size,
    warnings: [...accepted.warnings],
    send: (options) =>
      session.actions.run(async () => handOutSpend(session, await send(session, request, accepted, attempt), options)),
  };
}

function alreadyMined(session: Session, request: WithdrawalRequest): PreparedWithdrawal | undefined {
  const found = unreportedSpend(
    session,
    ({ kind, amount, account, depositId }) =>
      kind === "withdrawal" &&
      amount === request.amount &&
      account === request.recipient &&
      depositId === (request.depositId ?? depositId),
  );
  if (!found) return undefined;
  const { fee, remaining: change, nullifier } = found.entry;
  const shown = session.holdings.record.shown.findLast((each) => each.nullifier === nullifier);
  return { ...found.prepared, fee, change, anonymitySet: shown?.anonymitySet ?? 0 };
}

/** The withdrawal as it would be made now. */
async function draft(session: Session, request: WithdrawalRequest, earlier?: Delivery) {
  const { holdings } = session;
  const { noteRoot } = holdings.view.ledger.checkpoint;
  const plan = planWithdrawal(holdings, request);
  const { relayer } = request;
  const sender = relayer === undefined || plan.needsCheckpoint ? await session.account() : undefined;
  const delivery =
    relayer === undefined && sender
      ? await directDelivery(session, request, sender)
      : await relayedDelivery(session, request, `${relayer}`, earlier?.quote);
  const isCanonical = plan.list.root === holdings.view.list.root;
  const warnings = withdrawalWarnings(holdings, { ...request, ...plan, sender: sender?.address, isCanonical });
  return { ...plan, noteRoot, sender, delivery, warnings };
}

async function send(
  session: Session,
  request: WithdrawalRequest,
  accepted: Draft,
  attempt: Attempt,
): Promise<HistoryEntry> {
  const note = accepted.lineage.last;
  let hasProvedAgain = false;
  let hasWastedProof = false;
  await session.sync();
  if (request.relayer === undefined) await attempt.requireNotPending(await session.account());

  for (;;) {
    const entry = attempt.outcome();
    if (entry) return entry;
    let now = await redraft(session, request, accepted);
    if (now.needsCheckpoint && now.sender) {
      await session.makeCheckpoint(now.sender);
      now = await redraft(session, request, accepted);
    }

    const { terms, deliver } = now.delivery;
    const proof = await session.prove(now.lineage.last, {
      list: now.list,
      amount: request.amount,
      changeSecret: now.hasChange ? changeSecretOf(session.keys, note.commitment) : undefined,
      context: withdrawalContext(session.keys.pool, terms),
    });

    const isVoid = ({ view }: Holdings) =>
      !request.customList && !view.info.listProblem && hasRemoval(now.list, view.list);
    const isSettled = (holdings: Holdings) =>
      holdings.view.ledger.spendOf(note.nullifier) !== undefined || isVoid(holdings);
    // Proving takes time, and a nullifier leaves only on a fresh view, in a proof that the pool would take.
    await session.advance();
    if (isSettled(session.holdings) || !(await isStillGood(session, request, now))) {
      if (hasWastedProof && !attempt.outcome()) throw outdated("The proof went out of date twice as it was made");
      hasWastedProof = true;
      continue;
    }

    await attempt.recordShown({ deadline: Number(terms.deadline), anonymitySet: now.set.size });
    session.report("sending");
    try {
      await deliver(proof, attempt.purpose(Number(terms.deadline)), isSettled);
    } catch (error) {
      if (error instanceof ListDaoError && NOT_TO_PROVE_AGAIN.includes(error.code)) throw error;
      // Anyone who has the proof can send it, so a failure here does not mean that it was not mined.
      const holdings = await session.sync().catch(() => undefined);
      if (!holdings || !isSettled(holdings)) throw error;
    }
    const mined = attempt.outcome();
    if (mined) return mined;
    if (!isVoid(session.holdings))
      throw new ListDaoError("NODE_BEHIND", "The withdrawal was mined and then lost in a reorg: sync later");
    if (hasProvedAgain) throw outdated("A second removal from the list has voided the proof");
    hasProvedAgain = true;
  }
}

/** Whether a proof that was made for `proved` can be sent as of the last sync. */
async function isStillGood(session: Session, request: WithdrawalRequest, proved: Draft): Promise<boolean> {
  const { holdings } = session;
  // It throws if the pool was paused meanwhile, or the note is gone.
  const { lineage } = planWithdrawal(holdings, request);
  return (
    lineage.last.commitment === proved.lineage.last.commitment &&
    holdings.view.ledger.isCheckpoint(proved.noteRoot) &&
    (await proved.delivery.hasTimeLeft())
  );
}

/** Time passes between preparing and sending. It goes on only while nothing is worse than what was accepted. */
async function redraft(session: Session, request: WithdrawalRequest, accepted: Draft): Promise<Draft> {
  const now = await draft(session, request, accepted.delivery);
  if (now.lineage.last.commitment !== accepted.lineage.last.commitment) throw outdated("A reorg has changed the note");
  if (!hasBarelyShrunk(accepted.set, now.set)) throw outdated("The anonymity set has shrunk");
  const { fee } = now.delivery.terms;
  if (fee > accepted.delivery.terms.fee) {
    throw outdated(`The relayer's fee has risen to ${formatAmount(fee, session.holdings.view.info.asset)}`);
  }
  requireNoNewWarning(accepted.warnings, now.warnings);
  return now;
}
