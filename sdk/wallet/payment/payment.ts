import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { say } from "../../common/wording";
import { maxNotesOf } from "../../relayer/quote";
import type { Holdings } from "../notes/holdings";
import { type Payment, paymentOf } from "../notes/payments";
import { minedSpends, type SendOptions } from "../session/pending";
import type { Session } from "../session/session";
import { Attempt, handOutSpend, minedWarning } from "../spending/attempt";
import { cheapestOffer, type Offer, termsUnder } from "../spending/offers";
import { listToSpendUnder } from "../spending/plan";
import { invalid, parseRequest, type SpendOptions } from "../spending/request";
import { draft, type Order, send } from "../spending/send";
import { type Warning, warningsOf } from "../spending/warnings";
import { type ParsedPayment, type PaymentPlan, PaymentPlanner } from "./plan";
import { paymentWarnings } from "./warnings";

/** Of the amount, unless `maxFee` is given. */
const MOST_FEE_PERCENT = 20n;

export interface PaymentRequest extends SpendOptions {
  /**
   * What arrives, with the fee on top. `"all"` sends what is ready, up to eight notes, less the fee. In a pool with a
   * denomination it is a whole number of notes, and the fee comes out of it.
   */
  amount: bigint | "all";
}

/** A payment of which nothing has been sent or revealed. Show it, and call `send` if it is accepted. */
export interface PreparedPayment {
  recipient: string;
  /** What arrives. */
  amount: bigint;
  /** What the relayer gets. */
  fee: bigint;
  /** What leaves the pool: `amount` and `fee`. */
  total: bigint;
  /** The URL of the relayer that was chosen. */
  relayer?: string;
  /** What each note gives, which will be public, and what stays of it. */
  notes: { depositId: number; amount: bigint; change: bigint; anonymitySet: number }[];
  /** The smallest of the notes' sets. Each counts only what it has in common with earlier attempts at its note. */
  anonymitySet: number;
  /** What the wallet will still hold in the pool, ready or not. */
  left: bigint;
  warnings: Warning[];
  /** Proves, sends, and waits until it is mined. However often it is called, it pays at most once. */
  send(options?: SendOptions<Payment>): Promise<Payment>;
}

export async function preparePayment(session: Session, asked: PaymentRequest): Promise<PreparedPayment> {
  const { amount } = asked;
  if (amount !== "all" && !(typeof amount === "bigint" && amount > 0n)) {
    throw invalid('The amount must be "all", or a bigint of at least 1, in the smallest unit');
  }
  const request = { ...parseRequest(asked, session.keys.pool.address), amount, isPayment: true };
  const { recipient } = request;
  session.requireSpendKey();
  const holdings = await session.sync();
  const earlier = request.again ? undefined : alreadyMined(session, request);
  if (earlier) return earlier;

  const { parts, total, fee, delivered, offer } = await choosePlan(session, request);
  const order: Order = {
    ...{ request, parts, total, amount: amount === "all" ? total : amount, fixedFee: fee },
    moreWarnings: (now, facts) => paymentWarnings(now, facts.parts),
  };
  const accepted = await draft(session, order, offer);
  const attempt = new Attempt(session, { kind: "withdrawal", recipient, parts, payment: `${amount}` });
  void session.prover.warmUp();
  return {
    ...{ recipient, amount: delivered, fee, total, ...(offer && { relayer: offer.url }) },
    notes: accepted.parts.map(({ lineage, amount, set }) => ({
      depositId: lineage.deposit.id,
      amount,
      change: lineage.last.value - amount,
      anonymitySet: set.size,
    })),
    anonymitySet: accepted.smallestSet.size,
    left: holdings.balance().total - total,
    warnings: [...accepted.warnings, ...(amount === "all" ? oneNoteWarning(holdings, total, offer) : [])],
    send: (options) =>
      session.actions.run(async () => {
        const entries = await send(session, order, accepted, attempt);
        return handOutSpend(session, entries, paymentOf(entries), options);
      }),
  };
}

async function choosePlan(session: Session, request: ParsedPayment): Promise<PaymentPlan & { offer?: Offer }> {
  const { holdings } = session;
  const planner = new PaymentPlanner(holdings, request, listToSpendUnder(holdings, request));
  // What cannot be paid even with no fee is refused before any relayer hears from the wallet.
  const direct = planner.plan();
  if (request.relayers.length === 0) return direct;
  return cheapestOffer(session, request, (offer) => {
    const plan = planner.plan(offer);
    termsUnder(session, request, offer, { ...plan, notes: plan.parts.length });
    if (request.maxFee === undefined) requireModestFee(holdings, request, plan);
    return plan;
  });
}

function requireModestFee({ view }: Holdings, { amount }: ParsedPayment, { fee, total }: PaymentPlan): void {
  if (100n * fee <= MOST_FEE_PERCENT * (amount === "all" ? total : amount)) return;
  const asked = `The relayer's fee is ${formatAmount(fee, view.info.asset)}, over ${MOST_FEE_PERCENT}% of the amount`;
  throw new ListDaoError("FEE_TOO_HIGH", `${asked}: use another relayer, or ${say("allowFee")}`);
}

/** Says why "all" is not all that is ready, where a pool or a relayer of 0.1.0 is the cause. */
function oneNoteWarning(holdings: Holdings, total: bigint, offer?: Offer): Warning[] {
  const { maxNotesPerPayment, asset } = holdings.view.info;
  const rest = holdings.balance().ready - total;
  const byRelayer = offer && maxNotesOf(offer.quote) === 1 && "The relayer sends";
  const cause = maxNotesPerPayment === 1 ? "This pool is not upgraded, and pays from" : byRelayer;
  return warningsOf({
    ONE_NOTE_ONLY:
      rest > 0n && cause && `${cause} one note at a time, so ${formatAmount(rest, asset)} that is ready stays`,
  });
}

/** A payment that was mined while nobody waited for it. Whoever asks for the same again is given that one. */
function alreadyMined(session: Session, request: ParsedPayment): PreparedPayment | undefined {
  const { holdings, journal } = session;
  const entries = journal.transactions
    .filter(({ payment, spend }) => payment?.asked === `${request.amount}` && spend?.recipient === request.recipient)
    .map((sent) => minedSpends(holdings, sent))
    .find(Boolean);
  if (!entries) return undefined;
  const payment = paymentOf(entries);
  const { recipient, amount, fee, total, transactionHash } = payment;
  const notes = entries.map(({ depositId, amount, remaining: change, nullifier }) => ({
    ...{ depositId, amount, change },
    anonymitySet: holdings.anonymitySetShown(nullifier),
  }));
  return {
    ...{ recipient, amount, fee, total, notes },
    anonymitySet: Math.min(...notes.map(({ anonymitySet }) => anonymitySet)),
    left: holdings.balance().total,
    warnings: [minedWarning("payment", transactionHash)],
    send: (options) => session.actions.run(() => handOutSpend(session, entries, payment, options)),
  };
}
