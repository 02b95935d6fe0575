import { requireAmount } from "../session/input";
import type { Session } from "../session/session";
import { Attempt, handOutSpend, type PreparedSpend, unreportedSpend } from "./attempt";
import { cheapestOffer, feeUnder, type Offer, termsUnder } from "./offers";
import { chooseNote, listToSpendUnder } from "./plan";
import { parseRequest, type SpendOptions, type SpendRequest } from "./request";
import { draft, send } from "./send";

export interface WithdrawalRequest extends SpendOptions {
  /** What leaves the pool, a relayer's fee included. One note must hold it. */
  amount: bigint;
  /** The deposit to take it from. By default, the one with the smallest note that is ready and large enough. */
  depositId?: number;
}

export interface PreparedWithdrawal extends PreparedSpend {
  /** The most that the relayer gets. The recipient gets the rest of `amount`. */
  fee: bigint;
  /** The URL of the relayer that was chosen. */
  relayer?: string;
  /** What stays in the pool. */
  change: bigint;
  /** How many deposits could have funded it and every earlier attempt at its note, the wallet's own among them. */
  anonymitySet: number;
}

export async function prepareWithdrawal(session: Session, asked: WithdrawalRequest): Promise<PreparedWithdrawal> {
  const { amount, depositId } = asked;
  requireAmount("amount", amount);
  const request = parseRequest(asked, session.keys.pool.address);
  const { recipient } = request;
  session.requireSpendKey();
  const holdings = await session.sync();
  const earlier = request.again ? undefined : alreadyMined(session, { recipient, amount, depositId });
  if (earlier) return earlier;

  const list = listToSpendUnder(holdings, request, [amount]);
  const lineage = chooseNote(holdings, request, { amount, depositId }, list);
  const order = { request, parts: [{ lineage, amount }], total: amount, amount };
  const accepted = await draft(session, order, await chooseOffer(session, request, amount));
  const attempt = new Attempt(session, { kind: "withdrawal", recipient, parts: order.parts });
  void session.prover.warmUp();
  return {
    depositId: lineage.deposit.id,
    amount,
    recipient,
    fee: accepted.fee,
    ...(accepted.offer && { relayer: accepted.offer.url }),
    change: lineage.last.value - amount,
    anonymitySet: accepted.smallestSet.size,
    warnings: [...accepted.warnings],
    send: (options) =>
      session.actions.run(async () => {
        const [entry] = await send(session, order, accepted, attempt);
        return handOutSpend(session, [entry], entry, options);
      }),
  };
}

async function chooseOffer(session: Session, request: SpendRequest, total: bigint): Promise<Offer | undefined> {
  if (request.relayers.length === 0) return undefined;
  const { offer } = await cheapestOffer(session, request, (each) => {
    const fee = feeUnder(each, request, total, 1);
    termsUnder(session, request, each, { total, fee, notes: 1 });
    return { fee, delivered: total - fee };
  });
  return offer;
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
  return { ...found.prepared, fee, change, anonymitySet: session.holdings.anonymitySetShown(nullifier) };
}
