import { appealText } from "../../sdk/appeals/wire";
import { ListDaoError } from "../../sdk/common/errors";
import { clockSeconds } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import type { DepositRow } from "../state/deposits";
import type { RegistryState } from "../state/registry-state";
import { addReviews, type NewReviews } from "./add-reviews";
import { appealKeyOf, concernsOf, getAppeals } from "./appeals";

export interface AppealAnswer extends Pick<NewReviews, "author" | "reason" | "seen"> {
  deposit: DepositRow;
  /** Of the appeal that the reviewer has read. */
  number: number;
  outcome: "cleared" | "upheld";
  /** For the depositor. `reason` stays with the reviewers. */
  reply: string;
}

const refusal = (message: string) => new ListDaoError("INVALID_INPUT", message);

/**
 * Clears or flags the deposit as any review does, and stores the reply with that review or not at all. Gives the
 * appeal's state, which is still open if the clearance waits for a second approver.
 */
export async function answerAppeal(db: Db, registry: RegistryState, answer: AppealAnswer) {
  const { deposit, number, outcome, author, reason, seen } = answer;
  const { data: reply, error } = appealText.safeParse(answer.reply.trim());
  if (!reply) throw refusal(`reply ${error?.issues[0]?.message}`);

  return db.transaction().execute(async (trx) => {
    const now = clockSeconds();
    const { numUpdatedRows } = await trx
      .updateTable("appeals")
      .set({ outcome, reply, author, answered_at: now, closed_at: outcome === "upheld" ? now : null })
      .where((eb) => eb.and({ ...appealKeyOf(deposit), number }))
      .where("closed_at", "is", null)
      .executeTakeFirstOrThrow();
    if (numUpdatedRows === 0n) throw refusal(`Appeal ${number} of deposit ${deposit.id} is not open`);

    const concerns = await concernsOf(trx, registry, deposit);
    if (outcome === "upheld" && concerns.length === 0) {
      throw refusal(`Nothing stands against deposit ${deposit.id}, so there is no flag to uphold`);
    }
    const action = outcome === "upheld" ? "flag" : "clear";
    await addReviews(trx, { action, subjects: [deposit], author, reason, seen, registry });
    const lasting = concerns.find(({ isClearable }) => !isClearable);
    if (outcome === "cleared" && lasting) throw refusal(`No reviewer can clear this: ${lasting.summary}`);
    return (await getAppeals(trx, deposit)).find((appeal) => appeal.number === number)?.state ?? "open";
  });
}
