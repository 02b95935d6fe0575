import { formatAmount } from "../../chain/asset";
import { type AnonymitySet, isBarelyLess } from "../notes/anonymity";
import { type Holdings, isUnspent } from "../notes/holdings";
import type { Shown } from "../notes/record";
import type { Lineage } from "../notes/recovery";

/** Fewer deposits of other people than this are no crowd to hide in. */
const CROWD = 10;

export type WarningCode =
  | "SMALL_ANONYMITY_SET"
  | "AMOUNT_MATCHES_FEW"
  | "RECIPIENT_IS_DEPOSITOR"
  | "SENDER_IS_DEPOSITOR"
  | "SENDER_IS_NOT_DEPOSITOR"
  | "NULLIFIER_SHOWN"
  | "EARLIER_ATTEMPT_LIVE"
  | "OWN_CHECKPOINT"
  | "NOT_CANONICAL"
  | "EXIT_REVEALS_WITHDRAWALS"
  | "ALREADY_MINED"
  | "HIGH_FEE"
  | "OPERATOR_SEES_IP"
  | "NOT_ENCRYPTED"
  | "DEVELOPMENT_KEY";

/** Something to show a person before money moves. `message` is one line. */
export interface Warning {
  code: WarningCode;
  message: string;
}

interface WithdrawalFacts {
  lineage: Lineage;
  amount: bigint;
  recipient: string;
  /** The account that sends the withdrawal, or its checkpoint. */
  sender?: string;
  set: AnonymitySet;
  needsCheckpoint: boolean;
  isCanonical: boolean;
}

export const warningsOf = (messages: Partial<Record<WarningCode, string | false | undefined>>): Warning[] =>
  Object.entries(messages).flatMap(([code, message]) => (message ? [{ code: code as WarningCode, message }] : []));

const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export function withdrawalWarnings(holdings: Holdings, facts: WithdrawalFacts): Warning[] {
  const { lineage, recipient, sender, set } = facts;
  // Deposits with this wallet's precommitments hide nobody, whoever made them.
  const ownIds = new Set(holdings.lineages.map(({ deposit }) => deposit.id));
  const others = [...set].filter(([id]) => !ownIds.has(id)).map(([, value]) => value);
  const live = holdings.own.find(
    (other) =>
      other !== lineage &&
      isUnspent(other) &&
      holdings
        .timesShown(other.last)
        .some(
          (shown) =>
            shown.action === "withdrawal" &&
            shown.recipient === recipient &&
            shown.deadline >= holdings.view.info.timestamp,
        ),
  );
  return warningsOf({
    SMALL_ANONYMITY_SET:
      others.length < CROWD &&
      `This withdrawal hides among only ${count(others.length, "deposit")} of other people: wait for more, or withdraw less`,
    AMOUNT_MATCHES_FEW: amountWarning(holdings, facts, others),
    RECIPIENT_IS_DEPOSITOR:
      holdings.isDepositor(recipient) &&
      `${recipient} deposited for this wallet, so paying it links the two: use an address that was never used`,
    SENDER_IS_DEPOSITOR:
      sender !== undefined &&
      holdings.isDepositor(sender) &&
      `${sender} deposited for this wallet, so sending from it links the two: use a relayer, and no depositor's gas`,
    NULLIFIER_SHOWN: shownWarning(holdings.timesShown(lineage.last), "withdrawal", recipient, set.size),
    EARLIER_ATTEMPT_LIVE:
      live &&
      `An earlier withdrawal to ${recipient}, from deposit ${live.deposit.id}, can still be mined: this one may pay twice`,
    OWN_CHECKPOINT:
      facts.needsCheckpoint &&
      "A checkpoint made just before a withdrawal points to the newest notes and to its sender: wait for the keeper's",
    NOT_CANONICAL:
      !facts.isCanonical &&
      "This withdrawal uses a list of your own, so it is marked as not canonical, and keepers flag its recipient's later deposits",
  });
}

/** An observer looks for a deposit just above an amount, or equal to a sum of withdrawals. */
function amountWarning(holdings: Holdings, { lineage, amount }: WithdrawalFacts, others: bigint[]): string | undefined {
  const isNear = (value: bigint, sum: bigint) => value >= sum && 100n * value <= 101n * sum;
  const withdrawn = lineage.deposit.value - lineage.last.value + amount;
  const isLikeOwn = holdings.own.some(({ deposit }) => isNear(deposit.value, amount));
  const sum = isLikeOwn ? amount : isNear(lineage.deposit.value, withdrawn) ? withdrawn : undefined;
  if (sum === undefined) return undefined;
  const matches = others.filter((value) => isNear(value, sum)).length;
  if (matches >= CROWD) return undefined;
  const what = sum === amount ? "This amount is" : "With the earlier withdrawals from its deposit, this adds up to";
  const figure = formatAmount(sum, holdings.view.info.asset);
  const advice =
    holdings.view.info.denomination === 0n ? "withdraw less, and leave the rest" : "wait for more deposits";
  return `${what} ${figure}, which matches your deposit and only ${count(matches, "other")}: ${advice}`;
}

export function exitWarnings(holdings: Holdings, lineage: Lineage, sender: string): Warning[] {
  const { deposit, notes, last } = lineage;
  const withdrawn = formatAmount(deposit.value - last.value, holdings.view.info.asset);
  return warningsOf({
    EXIT_REVEALS_WITHDRAWALS:
      notes.length > 1 &&
      `Exiting this change shows that ${withdrawn} was withdrawn from deposit ${deposit.id}, which can single out its ${count(notes.length - 1, "withdrawal")}`,
    NULLIFIER_SHOWN: shownWarning(holdings.timesShown(last), "exit", deposit.depositor, 0),
    SENDER_IS_NOT_DEPOSITOR:
      sender !== deposit.depositor &&
      `The exit pays ${deposit.depositor}, and sending it from ${sender} links those two accounts in public`,
  });
}

function shownWarning(shown: Shown[], action: Shown["action"], recipient: string, setSize: number): string | undefined {
  const other = shown.find((earlier) => earlier.action !== action || earlier.recipient !== recipient);
  if (other) {
    const attempt = `${other.action === "exit" ? "an exit" : "a withdrawal"} to ${other.recipient}`;
    return `This note was already shown in ${attempt}: whoever saw that can link it to this one`;
  }
  const larger = shown.find(({ anonymitySet }) => !isBarelyLess(setSize, anonymitySet));
  return (
    larger &&
    `This note was already shown among ${larger.anonymitySet} deposits: whoever saw that learns that it is among these ${setSize}`
  );
}
