import { formatAmount } from "../../chain/asset";
import { toHex32 } from "../../protocol/field";
import { type AnonymitySet, isBarelyLess } from "../notes/anonymity";
import { type Holdings, isUnspent } from "../notes/holdings";
import { paymentsIn } from "../notes/payments";
import type { Shown } from "../notes/record";
import type { Lineage } from "../notes/recovery";
import type { PlannedPart, SpendPlan } from "./plan";

/** The wallet warns if an anonymity set has fewer deposits of other people than this. */
export const CROWD = 10;
const HIGH_FEE_PERCENT = 5n;

export type WarningCode =
  | "SMALL_ANONYMITY_SET"
  | "AMOUNT_MATCHES_FEW"
  | "RECIPIENT_IS_DEPOSITOR"
  | "SENDER_IS_DEPOSITOR"
  | "SENDER_IS_NOT_DEPOSITOR"
  | "NULLIFIER_SHOWN"
  | "EARLIER_ATTEMPT_LIVE"
  | "EARLIER_ATTEMPT_LIMITS_SET"
  | "OWN_CHECKPOINT"
  | "NOT_CANONICAL"
  | "EXIT_REVEALS_WITHDRAWALS"
  | "ALREADY_MINED"
  | "HIGH_FEE"
  | "NOTES_LINKED"
  | "FEW_DEPOSITORS_MATCH"
  | "NOTE_NEARLY_EMPTIED"
  | "EXIT_EXPOSES_PAYMENT"
  | "SPLIT_CHANGED"
  | "ONE_NOTE_ONLY"
  | "OPERATOR_SEES_IP"
  | "NOT_ENCRYPTED"
  | "INCOMPLETE_HISTORY"
  | "CHANGE_SCHEDULED"
  | "NO_TIMELOCK"
  | "SCHEDULE_UNKNOWN"
  | "DEVELOPMENT_KEY";

/** Something to show a person before money moves. `message` is one line. */
export interface Warning {
  code: WarningCode;
  message: string;
}

export interface WithdrawalFacts extends SpendPlan {
  /** What its user asked for. */
  noun: "withdrawal" | "payment";
  recipient: string;
  /** What the fee is weighed against. */
  amount: bigint;
  fee: bigint;
  /** The account that sends the withdrawal, or its checkpoint. */
  sender?: string;
  isCanonical: boolean;
}

export const warningsOf = (messages: Partial<Record<WarningCode, string | false | undefined>>): Warning[] =>
  Object.entries(messages).flatMap(([code, message]) => (message ? [{ code: code as WarningCode, message }] : []));

export const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** As in "no deposit" and "only 2 deposits". */
const few = (number: number, noun: string) => (number === 0 ? `no ${noun}` : `only ${count(number, noun)}`);

const VERBS = { withdrawal: "withdraw", payment: "pay" };

export function withdrawalWarnings(holdings: Holdings, facts: WithdrawalFacts): Warning[] {
  const { noun, parts, recipient, amount, fee, sender } = facts;
  // Deposits with this wallet's precommitments hide nobody, whoever made them.
  const ownIds = new Set(holdings.lineages.map(({ deposit }) => deposit.id));
  const othersIn = (set: AnonymitySet) => [...set].filter(([id]) => !ownIds.has(id)).map(([, value]) => value);
  const othersOf = parts.map(({ set }) => othersIn(set).length);
  const others = Math.min(...othersOf);
  const weakest = parts[othersOf.indexOf(others)];
  const isLimited = weakest !== undefined && weakest.set.size < weakest.sizeAlone;
  const firstOf = (warningOf: (part: PlannedPart) => string | undefined) => parts.map(warningOf).find(Boolean);
  const live = liveRival(holdings, parts, recipient);
  return warningsOf({
    SMALL_ANONYMITY_SET:
      others < CROWD &&
      `This ${noun} hides among ${few(others, "deposit")} of other people: ${isLimited ? "an earlier attempt showed its note among so few, and waiting will not help" : `wait for more, or ${VERBS[noun]} less`}`,
    EARLIER_ATTEMPT_LIMITS_SET: firstOf(limitWarning),
    AMOUNT_MATCHES_FEW: firstOf((part) => amountWarning(holdings, part, othersIn(part.set), VERBS[noun])),
    RECIPIENT_IS_DEPOSITOR:
      holdings.isDepositor(recipient) &&
      `${recipient} deposited for this wallet, so paying it links the two: use an address that was never used`,
    SENDER_IS_DEPOSITOR:
      sender !== undefined &&
      holdings.isDepositor(sender) &&
      `${sender} deposited for this wallet, so sending from it links the two: use a relayer instead`,
    NULLIFIER_SHOWN: firstOf(({ lineage, set }) => shownWarning(holdings, lineage, "withdrawal", recipient, set.size)),
    EARLIER_ATTEMPT_LIVE:
      live &&
      `An earlier attempt to pay ${recipient}, from deposit ${live.deposit.id}, can still be mined: this one may pay twice`,
    OWN_CHECKPOINT:
      facts.needsCheckpoint &&
      `A checkpoint made just before a ${noun} hints that your note is new, and links the checkpoint's sender to it: wait for the keeper's checkpoint`,
    NOT_CANONICAL:
      !facts.isCanonical &&
      `This ${noun} uses a list of your own, so it is marked as not canonical, and keepers flag its recipient's later deposits`,
    HIGH_FEE:
      100n * fee > HIGH_FEE_PERCENT * amount &&
      `The relayer's fee of ${formatAmount(fee, holdings.view.info.asset)} is ${Number((1_000n * fee + amount - 1n) / amount) / 10}% of the amount: try another relayer, or wait for cheaper gas`,
  });
}

const paymentOfShown = ({ record }: Holdings, shown: Shown) =>
  record.payments.find(
    (each) => each.deadline === shown.deadline && each.parts.some(({ nullifier }) => nullifier === shown.nullifier),
  );

function limitWarning({ lineage, set, sizeAlone }: PlannedPart): string | undefined {
  if (isBarelyLess(set.size, sizeAlone)) return undefined;
  return `An earlier attempt showed the note of deposit ${lineage.deposit.id}: to whoever saw that, it hides among at most ${count(set.size, "deposit")}, not ${sizeAlone}`;
}

/** Another note, whose try to the same recipient could be paid as well. One that needs any of these notes could not. */
function liveRival(holdings: Holdings, parts: readonly PlannedPart[], recipient: string): Lineage | undefined {
  const { view } = holdings;
  const ours = new Set(parts.map(({ lineage }) => toHex32(lineage.last.nullifier)));
  const isBarred = ({ nullifier }: { nullifier: string }) =>
    ours.has(nullifier) || view.ledger.spendOf(BigInt(nullifier));
  const isRival = (shown: Shown) => {
    if (shown.action !== "withdrawal" || shown.recipient !== recipient || shown.deadline < view.info.timestamp)
      return false;
    return !(paymentOfShown(holdings, shown)?.parts ?? [shown]).some(isBarred);
  };
  return holdings.own.find((other) => isUnspent(other) && holdings.timesShown(other.last).some(isRival));
}

/** An observer looks for a deposit just above an amount, or equal to a sum of withdrawals. */
function amountWarning(
  holdings: Holdings,
  { lineage, amount }: PlannedPart,
  others: bigint[],
  verb: string,
): string | undefined {
  const isNear = (value: bigint, sum: bigint) => value >= sum && 100n * value <= 101n * sum;
  const withdrawn = lineage.deposit.value - lineage.last.value + amount;
  const isLikeOwn = holdings.own.some(({ deposit }) => isNear(deposit.value, amount));
  const sum = isLikeOwn ? amount : isNear(lineage.deposit.value, withdrawn) ? withdrawn : undefined;
  if (sum === undefined) return undefined;
  const matches = others.filter((value) => isNear(value, sum)).length;
  if (matches >= CROWD) return undefined;
  const what = sum === amount ? "This amount is" : "With what has already left its deposit, this adds up to";
  const figure = formatAmount(sum, holdings.view.info.asset);
  const advice = holdings.view.info.denomination === 0n ? `${verb} less, and leave the rest` : "wait for more deposits";
  return `${what} ${figure}, which matches your deposit and ${few(matches, "other")}: ${advice}`;
}

export function exitWarnings(holdings: Holdings, lineage: Lineage, sender: string): Warning[] {
  const { deposit, notes, last } = lineage;
  const withdrawn = formatAmount(deposit.value - last.value, holdings.view.info.asset);
  const linked = paymentsIn(holdings.history()).find(
    ({ withdrawals }) => withdrawals.length > 1 && withdrawals.some(({ depositId }) => depositId === deposit.id),
  );
  return warningsOf({
    EXIT_EXPOSES_PAYMENT:
      linked &&
      `Deposit ${deposit.id} gave a part of the payment to ${linked.recipient}, so exiting its change exposes that whole payment as yours`,
    EXIT_REVEALS_WITHDRAWALS:
      notes.length > 1 &&
      `Exiting this change shows that ${withdrawn} was withdrawn from deposit ${deposit.id}, which can single out its ${count(notes.length - 1, "withdrawal")}`,
    NULLIFIER_SHOWN: shownWarning(holdings, lineage, "exit", deposit.depositor, 0),
    SENDER_IS_NOT_DEPOSITOR:
      sender !== deposit.depositor &&
      `The exit pays ${deposit.depositor}, and sending it from ${sender} links those two accounts in public`,
  });
}

function shownWarning(
  holdings: Holdings,
  { last }: Lineage,
  action: Shown["action"],
  recipient: string,
  setSize: number,
): string | undefined {
  const shown = holdings.timesShown(last);
  const other = shown.find((earlier) => earlier.action !== action || earlier.recipient !== recipient);
  if (other) {
    const spend = paymentOfShown(holdings, other) ? "a payment" : "a withdrawal";
    const attempt = `${other.action === "exit" ? "an exit" : spend} to ${other.recipient}`;
    return `This note was already shown in ${attempt}: whoever saw that can link it to this one`;
  }
  const larger = shown.find(({ anonymitySet }) => !isBarelyLess(setSize, anonymitySet));
  return (
    larger &&
    `This note was already shown among ${larger.anonymitySet} deposits: whoever saw that learns that it is among these ${setSize}`
  );
}
