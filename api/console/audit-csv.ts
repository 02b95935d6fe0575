import { getAddress } from "ethers";
import { isoTime } from "../../keeper/policy/explain";
import { BATCH_SIZE } from "../../keeper/store/batches";
import { type LoggedReview, pageOfReviews, type ReviewPage } from "../../keeper/store/browse";
import { getPools } from "../../keeper/store/pools";
import type { Db } from "../../keeper/store/schema";

const HEADINGS = "id,time,action,subject,address,pool,deposit_id,transaction,author,reason";
/** Without it Excel reads the file in a legacy code page. */
const BYTE_ORDER_MARK = "\uFEFF";

/**
 * A spreadsheet takes a cell for a formula, a number or a date by how it starts, so an apostrophe goes before anything
 * but a letter. One that splits lines at semicolons or tabs ignores these quotes, so those places are guarded too.
 */
export function textCell(text: string): string {
  const guarded = text.replace(/^(?!\p{L})/u, "'").replace(/([;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${guarded.replaceAll('"', '""')}"`;
}

/** The whole log that fits a filter, newest first, a piece at a time. */
export async function* auditCsv(db: Db, filter: Omit<ReviewPage, "limit" | "past">): AsyncGenerator<string> {
  const pools = new Map((await getPools(db)).map(({ id, address }) => [id, getAddress(address)]));
  const line = ({ id, created_at, action, address, pool, deposit, tx_hash, author, reason }: LoggedReview) => {
    const subject = [pool === null ? "address" : "deposit", getAddress(address), pools.get(pool ?? -1), deposit?.id];
    return `${[id, isoTime(created_at), action, ...subject, tx_hash, author, textCell(reason)].join(",")}\r\n`;
  };
  let lead = `${BYTE_ORDER_MARK}${HEADINGS}\r\n`;
  let past: number | undefined;
  do {
    const reviews = await pageOfReviews(db, { ...filter, past, limit: BATCH_SIZE });
    yield lead + reviews.map(line).join("");
    [lead, past] = ["", reviews[BATCH_SIZE - 1]?.id];
  } while (past !== undefined);
}
