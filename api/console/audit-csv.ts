import { getAddress } from "ethers";
import { getPools, loadSecondApproverRule } from "../../keeper";
import { textCell } from "../../sdk/common/csv";
import { isoTime } from "../../sdk/common/time";
import { BATCH_SIZE } from "../../service/database/batches";
import type { Db } from "../../service/database/schema";
import { type LoggedReview, pageOfReviews, type ReviewPage } from "./queries/browse";

const HEADINGS = "id,time,action,subject,address,pool,deposit_id,transaction,author,reason,approvers_needed";
/** Without it Excel reads the file in a legacy code page. */
const BYTE_ORDER_MARK = "\uFEFF";

/** The whole log that fits a filter, newest first, a piece at a time. */
export async function* auditCsv(db: Db, filter: Omit<ReviewPage, "limit" | "past">): AsyncGenerator<string> {
  const pools = new Map((await getPools(db)).map(({ id, address }) => [id, getAddress(address)]));
  const needsSecond = await loadSecondApproverRule(db);
  const line = ({ id, created_at, action, address, pool, deposit, tx_hash, author, reason }: LoggedReview) => {
    const subject = [pool === null ? "address" : "deposit", getAddress(address), pools.get(pool ?? -1), deposit?.id];
    const approvers = action === "clear" ? (needsSecond({ id, action }) ? 2 : 1) : "";
    return `${[id, isoTime(created_at), action, ...subject, tx_hash, author, textCell(reason), approvers].join(",")}\r\n`;
  };
  let lead = `${BYTE_ORDER_MARK}${HEADINGS}\r\n`;
  let past: number | undefined;
  do {
    const reviews = await pageOfReviews(db, { ...filter, past, limit: BATCH_SIZE });
    yield lead + reviews.map(line).join("");
    [lead, past] = ["", reviews[BATCH_SIZE - 1]?.id];
  } while (past !== undefined);
}
