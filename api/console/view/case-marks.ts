import { type DepositRow, getCaseHolders, pendingApprovalsOf, type Verdict } from "../../../keeper";
import { type Content, html } from "./html";
import { badge, short } from "./parts";
import type { Visit } from "./visit";
import { REVIEW_STAGES } from "./wording";

/** Gives what a table says of each deposit's case: who has it, and whether it waits for a second approver. */
export async function caseMarks({ db, reviewer }: Visit, rows: readonly DepositRow[]) {
  const holderOf = await getCaseHolders(db, rows);
  return (row: DepositRow, { concerns }: Verdict): Content => {
    const holder = holderOf(row)?.reviewer;
    return [
      pendingApprovalsOf(concerns).length > 0 && html`<small>${badge(REVIEW_STAGES.needs_approver)}</small>`,
      holder && html`<small>Taken by ${holder === reviewer?.address.toLowerCase() ? "you" : short(holder)}</small>`,
    ];
  };
}
