import { formatAmount } from "../../chain/asset";
import { type ErrorCode, ListDaoError } from "../../common/errors";
import { withdrawalContext, withdrawManyContext } from "../../protocol/context";
import type { Proof } from "../../proving/prover";
import { hasBarelyShrunk } from "../notes/anonymity";
import type { Holdings, Spends } from "../notes/holdings";
import { changeSecretOf } from "../notes/keys";
import type { Session } from "../session/session";
import { type Attempt, outdated, requireNoNewWarning } from "./attempt";
import { directDelivery, relayedDelivery } from "./delivery";
import { feeUnder, type Offer, renewed } from "./offers";
import { type Part, planSpend } from "./plan";
import type { SpendRequest } from "./request";
import { type Warning, type WithdrawalFacts, withdrawalWarnings } from "./warnings";

const NOT_TO_PROVE_AGAIN: ErrorCode[] = ["SIGNER_DECLINED", "TRANSACTION_PENDING", "WALLET_CLOSED"];

/** A withdrawal from one note or several, as it was prepared. No later proof of it has other notes or amounts. */
export interface Order {
  request: SpendRequest;
  /** In the order of their proofs. */
  parts: readonly Part[];
  total: bigint;
  /** What the fee is weighed against. */
  amount: bigint;
  /** A payment's. It stays when the price falls, since a part or what arrives would have to change with it. */
  fixedFee?: bigint;
  moreWarnings?(holdings: Holdings, facts: WithdrawalFacts): Warning[];
}

const nounOf = ({ isPayment }: SpendRequest): WithdrawalFacts["noun"] => (isPayment ? "payment" : "withdrawal");

export type Draft = Awaited<ReturnType<typeof draft>>;

/** The order as it would be carried out now. */
export async function draft(session: Session, order: Order, offer?: Offer) {
  const { holdings } = session;
  const { request, parts, total, amount, fixedFee = 0n } = order;
  const { noteRoot } = holdings.view.ledger.checkpoint;
  const plan = planSpend(holdings, request, parts);
  const needed = offer ? feeUnder(offer, request, total, parts.length) : 0n;
  const fee = needed > fixedFee ? needed : fixedFee;

  const sender = !offer || plan.needsCheckpoint ? await session.account() : undefined;
  const delivery = offer
    ? relayedDelivery(session, request, offer, { total, fee, notes: parts.length })
    : await directDelivery(session, request, sender ?? (await session.account()), parts.length);
  const isCanonical = plan.list.root === holdings.view.list.root;
  const facts = {
    ...plan,
    noun: nounOf(request),
    recipient: request.recipient,
    amount,
    fee,
    sender: sender?.address,
    isCanonical,
  };
  const warnings = [...withdrawalWarnings(holdings, facts), ...(order.moreWarnings?.(holdings, facts) ?? [])];
  return { ...plan, noteRoot, sender, offer, fee, delivery, warnings };
}

/** Proves and sends an order on no worse terms than were `accepted`, and gives its entries once it is mined. */
export async function send(session: Session, order: Order, accepted: Draft, attempt: Attempt): Promise<Spends> {
  let hasProvedAgain = false;
  let hasWastedProof = false;
  await session.sync();
  if (!accepted.offer) await attempt.requireNotPending(await session.account());

  for (;;) {
    const entries = attempt.outcome();
    if (entries) return entries;
    attempt.requireSameSplit();
    let now = await redraft(session, order, accepted);
    if (now.needsCheckpoint && now.sender) {
      await session.makeCheckpoint(now.sender);
      now = await redraft(session, order, accepted);
    }
    const proofs = await prove(session, now);

    const isVoid = ({ view }: Holdings) =>
      !order.request.customList && !view.info.listProblem && !view.validRoots.has(now.list.root);
    const isSettled = (holdings: Holdings) =>
      now.parts.some(({ lineage }) => holdings.view.ledger.spendOf(lineage.last.nullifier)) || isVoid(holdings);
    // Proving takes time, and a nullifier leaves only on a fresh view, in a proof that the pool would take.
    await session.advance();
    if (isSettled(session.holdings) || !(await isStillGood(session, order, now))) {
      if (hasWastedProof && !attempt.outcome()) throw outdated("The proof went out of date twice as it was made");
      hasWastedProof = true;
      continue;
    }

    const deadline = Number(now.delivery.terms.deadline);
    attempt.requireSameSplit();
    await attempt.recordShown(deadline, now.parts);
    session.report("sending");
    try {
      await now.delivery.deliver(proofs, attempt.purpose(deadline), isSettled);
    } catch (error) {
      if (error instanceof ListDaoError && NOT_TO_PROVE_AGAIN.includes(error.code)) throw error;
      // Anyone who has the proof can send it, so a failure here does not mean that it was not mined.
      const holdings = await session.sync().catch(() => undefined);
      if (!holdings || !isSettled(holdings)) throw error;
    }
    const mined = attempt.outcome();
    if (mined) return mined;
    if (!isVoid(session.holdings))
      throw new ListDaoError(
        "NODE_BEHIND",
        `The ${nounOf(order.request)} was mined and then lost in a reorg: look again later`,
      );
    if (hasProvedAgain) throw outdated("A second removal from the list has made the proof invalid");
    hasProvedAgain = true;
  }
}

async function prove(session: Session, { parts, list, noteRoot, hasChange, delivery }: Draft): Promise<Proof[]> {
  const { keys } = session;
  const spends = parts.map(({ lineage, amount }) => ({ nullifier: lineage.last.nullifier, amount }));
  const context =
    parts.length === 1
      ? withdrawalContext(keys.pool, delivery.terms)
      : withdrawManyContext(keys.pool, delivery.terms, { noteRoot, association: list.root, spends });
  const proofs: Proof[] = [];
  for (const { lineage, amount } of parts) {
    const changeSecret = hasChange ? changeSecretOf(keys, lineage.last.commitment) : undefined;
    const place = { proof: proofs.length + 1, proofs: parts.length };
    proofs.push(await session.prove(lineage.last, { list, amount, changeSecret, context }, place));
  }
  return proofs;
}

const hasSameNotes = (before: readonly Part[], now: readonly Part[]) =>
  before.every(({ lineage }, index) => lineage.last.commitment === now[index]?.lineage.last.commitment);

/** Whether proofs that were made for `proved` can be sent as of the last sync. */
async function isStillGood(session: Session, order: Order, proved: Draft): Promise<boolean> {
  const { holdings } = session;
  // It throws if the pool was paused meanwhile, or a note is gone.
  const { parts } = planSpend(holdings, order.request, order.parts);
  return (
    hasSameNotes(proved.parts, parts) &&
    holdings.view.ledger.isCheckpoint(proved.noteRoot) &&
    (await proved.delivery.hasTimeLeft())
  );
}

/** Time passes between preparing and sending. It goes on only while nothing is worse than what was accepted. */
async function redraft(session: Session, order: Order, accepted: Draft): Promise<Draft> {
  const offer = accepted.offer && (await renewed(session, order.request, accepted.offer, order.parts.length));
  const now = await draft(session, order, offer);
  if (!hasSameNotes(accepted.parts, now.parts)) throw outdated("A reorg has changed the note");
  if (accepted.parts.some(({ set }, index) => !hasBarelyShrunk(set, now.parts[index]?.set ?? new Map()))) {
    throw outdated("The anonymity set has shrunk");
  }
  if (now.fee > accepted.fee) {
    throw outdated(`The relayer's fee has risen to ${formatAmount(now.fee, session.holdings.view.info.asset)}`);
  }
  // Deposits that joined after a first proof do not add to the set that was accepted, and take nothing from it.
  requireNoNewWarning(
    accepted.warnings,
    now.warnings.filter(({ code }) => code !== "EARLIER_ATTEMPT_LIMITS_SET"),
  );
  return now;
}
