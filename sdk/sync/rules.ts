import { checkCommitment, WrongEvents, wrongEvent } from "../chain/event-checks";
import type { ChainEvent } from "../chain/events";
import { FIELD } from "../protocol/field";
import type { Ledger } from "./ledger";

/** Adds an event, unless the pool could not have made it next. After a refusal, the ledger must be rewound. */
export function applyChecked(ledger: Ledger, event: ChainEvent): void {
  checkFollows(ledger, event);
  try {
    ledger.apply(event);
  } catch (error) {
    throw error instanceof RangeError ? wrongEvent(event, "has a field that is too large") : error;
  }
}

function checkFollows(ledger: Ledger, event: ChainEvent): void {
  const require = (holds: boolean, fault: string) => {
    if (!holds) throw wrongEvent(event, fault);
  };
  const { notes } = ledger.extent;
  if (event.name === "Deposited") {
    require(event.depositId === ledger.depositCount && event.noteIndex === notes, "is out of order");
    checkCommitment(event);
  } else if (event.name === "Checkpointed") {
    require(event.noteCount === notes, "miscounts the notes");
  } else if (event.name === "Withdrawn") {
    require(event.changeIndex === (event.change === 0n ? 0 : notes), "is out of order");
    require(event.change < FIELD && event.amount > 0n && event.fee <= event.amount, "has terms that the pool refuses");
  } else if (event.name === "Exited") {
    const value = event.depositId < ledger.depositCount ? ledger.valueAt(event.depositId) : 0n;
    require(event.amount > 0n && event.amount <= value, "does not match its deposit");
  }
  const spend = "nullifier" in event ? ledger.spendOf(event.nullifier) : undefined;
  if (spend) throw wrongEvent(event, "spends a note twice", spend.sequence);
}

/** The pool confirms a checkpoint's root, so this proves every note under it. */
export function checkCheckpoint({ tree, checkpoint }: Ledger): void {
  if (tree.rootAt(checkpoint.noteCount) !== checkpoint.noteRoot) {
    throw new WrongEvents("events do not lead to the root of the pool's checkpoint");
  }
}
