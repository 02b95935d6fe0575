import { getAddress } from "ethers";
import { answerAppeal } from "../../keeper/reviewing/answer-appeal";
import { getAppeals, getOpenAppeals } from "../../keeper/reviewing/appeals";
import { loadKeepersView } from "../../keeper/reviewing/explain";
import type { REVIEW_SETTINGS } from "../../keeper/settings";
import { getPools } from "../../keeper/state/pools";
import { ListDaoError } from "../../sdk/common/errors";
import { quotedLines } from "../../sdk/common/text";
import { isoTime } from "../../sdk/common/time";
import type { DATABASE_SETTINGS } from "../../service/database/settings";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";
import { asReviewer, splitDigests } from "./review";
import { findSubject } from "./subjects";

const MOST_LISTED = 1_000;

export function listAppeals({ settings, options }: Invocation<typeof DATABASE_SETTINGS, { json?: true }>) {
  return withExistingDatabase(settings.DATABASE_URL, async (db) => {
    const pools = new Map((await getPools(db)).map(({ id, address }) => [id, getAddress(address)]));
    const open = await getOpenAppeals(db, { limit: MOST_LISTED });
    const appeals = open.map(({ deposit, receivedAt, message, hasAnswer }) => {
      const about = { pool: pools.get(deposit.pool), depositId: deposit.id, status: deposit.status };
      return { ...about, receivedAt, message, needsSecondApprover: hasAnswer };
    });
    if (open.length === MOST_LISTED) console.error(`These are the oldest ${MOST_LISTED}.`);
    if (options.json) return console.log(JSON.stringify(appeals, null, 2));
    const lines = appeals.flatMap(({ pool, depositId, status, receivedAt, message, needsSecondApprover }) => [
      `${isoTime(receivedAt)} deposit ${depositId} of pool ${pool}: ${status ?? "new"}${needsSecondApprover ? ", needs a second approver" : ""}`,
      ...quotedLines(message),
    ]);
    console.log(lines.join("\n") || "No appeal is open.");
  });
}

interface Options {
  clear?: true;
  uphold?: true;
  reply: string;
  reason: string;
  seen?: string;
  pool?: string;
}

export function answer({ settings, options, args: [text = ""] }: Invocation<typeof REVIEW_SETTINGS, Options>) {
  if (options.clear === options.uphold) throw new ListDaoError("INVALID_INPUT", "Give either --clear or --uphold");
  return asReviewer(settings, async (db, author) => {
    const { address, deposits } = await findSubject(db, text, options.pool);
    const [deposit] = deposits;
    if (address || !deposit || deposits.length > 1) {
      throw new ListDaoError("INVALID_INPUT", "An appeal is about one deposit: give its id or its commitment");
    }
    const appeal = (await getAppeals(db, deposit)).find(({ state }) => state === "open");
    if (!appeal) throw new ListDaoError("INVALID_INPUT", `Deposit ${deposit.id} has no open appeal`);
    const { number } = appeal;
    const state = await answerAppeal(db, await loadKeepersView(db), {
      ...{ deposit, number, author, reason: options.reason, reply: options.reply },
      outcome: options.clear ? "cleared" : "upheld",
      seen: splitDigests(options.seen),
    });
    console.log(
      state === "open"
        ? `Recorded. Appeal ${number} stays open until a second reviewer clears the same.`
        : `Recorded as ${state}. The depositor can fetch the reply once the deposit's status is public.`,
    );
  });
}
