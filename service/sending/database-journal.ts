import type { Db } from "../database/schema";
import type { Journal } from "./journal";

export function databaseJournal(db: Db, address: string): Journal {
  const sender = address.toLowerCase();
  return {
    async record({ isUrgent, expectedTopic, sentAt, ...attempt }) {
      const rest = { is_urgent: Number(isUrgent), expected_topic: expectedTopic, sent_at: sentAt };
      await db
        .insertInto("transactions")
        .values({ ...attempt, ...rest, sender, state: "pending" })
        // After a reindex, the very same transaction can be signed again.
        .onConflict((conflict) =>
          conflict.column("hash").doUpdateSet({ ...rest, attempt: attempt.attempt, state: "pending" }),
        )
        .execute();
    },

    async unsettled(nextNonce) {
      await db
        .updateTable("transactions")
        .set({ state: "pending" })
        .where("sender", "=", sender)
        .where("nonce", ">=", nextNonce)
        .where("state", "not in", ["pending", "abandoned"])
        .execute();
      const rows = await db
        .selectFrom("transactions")
        .select(["hash", "sender", "nonce", "attempt", "raw", "purpose", "is_urgent"])
        .select(["expected_topic as expectedTopic", "sent_at as sentAt"])
        .where("state", "=", "pending")
        .execute();
      return rows
        .filter((row) => row.sender === sender)
        .sort((a, b) => a.nonce - b.nonce || a.attempt - b.attempt)
        .map(({ sender: _, is_urgent, ...row }) => ({ ...row, isUrgent: is_urgent === 1 }));
    },

    async settle(nonce, { hash, outcome }) {
      await db
        .updateTable("transactions")
        .set((eb) => ({
          state: eb
            .case()
            .when("hash", "=", hash)
            .then(outcome)
            .else("replaced" as const)
            .end(),
        }))
        .where((eb) => eb.and({ sender, nonce, state: "pending" }))
        .execute();
    },
  };
}
