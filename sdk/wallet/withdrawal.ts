import { formatAmount } from "../chain/asset";
import { ListDaoError } from "../errors";
import { withdrawalContext } from "../protocol/context";
import { hasBarelyShrunk, hasRemoval } from "./anonymity";
import { Attempt, outdated, type PreparedSpend, requireNoNewWarning } from "./attempt";
import { type Delivery, directDelivery, relayedDelivery } from "./delivery";
import type { HistoryEntry, Holdings } from "./holdings";
import { changeSecretOf } from "./keys";
import type { Session } from "./session";
import { withdrawalWarnings } from "./warnings";
import { parseRequest, planWithdrawal, type WithdrawalRequest } from "./withdrawal-plan";

export interface PreparedWithdrawal extends PreparedSpend {
  /** The most that the relayer gets. The recipient gets the rest of `amount`. */
  fee: bigint;
  /** What stays in the pool. */
  change: bigint;
  /** How many deposits could have funded it, the wallet's own among them. */
  anonymitySet: number;
}

type Draft = Awaited<ReturnType<typeof draft>>;

export async function prepareWithdrawal(session: Session, asked: WithdrawalRequest): Promise<PreparedWithdrawal> {
  const parsed = parseRequest(asked, session.keys.pool.address);
  session.requireSpendKey();
  await session.sync();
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
    send: () => session.inTurn(() => send(session, request, accepted, attempt)),
  };
}

/** The withdrawal as it would be made now. */
async function draft(session: Session, request: WithdrawalRequest, earlier?: Delivery) {
  const { holdings } = session;
  const plan = planWithdrawal(holdings, request);
  const { relayer } = request;
  const sender = relayer === undefined || plan.needsCheckpoint ? await session.account() : undefined;
  const delivery =
    relayer === undefined && sender
      ? await directDelivery(session, request, sender)
      : await relayedDelivery(session, request, `${relayer}`, earlier?.quote);
  const isCanonical = plan.list.root === holdings.view.list.root;
  const warnings = withdrawalWarnings(holdings, { ...request, ...plan, sender: sender?.address, isCanonical });
  return { ...plan, sender, delivery, warnings };
}

async function send(
  session: Session,
  request: WithdrawalRequest,
  accepted: Draft,
  attempt: Attempt,
): Promise<HistoryEntry> {
  const note = accepted.lineage.last;
  let hasProvedAgain = false;
  await session.sync();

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
    await attempt.recordShown({ deadline: Number(terms.deadline), anonymitySet: now.set.size });

    const isVoid = ({ view }: Holdings) =>
      !request.customList && !view.info.listProblem && hasRemoval(now.list, view.list);
    const isSettled = (holdings: Holdings) =>
      holdings.view.ledger.spendOf(note.nullifier) !== undefined || isVoid(holdings);
    session.report("sending");
    try {
      await deliver(proof, isSettled);
    } catch (error) {
      if (error instanceof ListDaoError && error.code === "SIGNER_DECLINED") throw error;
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
