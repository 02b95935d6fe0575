import { MOST_FOUND, type WithdrawalRow } from "../../../keeper";
import { explored } from "./explorer";
import { type Content, html } from "./html";
import { addressLink, badge, card, short, table, time } from "./parts";
import type { Visit } from "./visit";
import { plural } from "./wording";

/** All of it is on chain, so anyone may see it. */
export async function withdrawalsCard(visit: Visit, rows: readonly WithdrawalRow[]): Promise<Content> {
  if (rows.length === 0) return false;
  const shown = await Promise.all(
    rows.map(async (row) => {
      const pool = visit.registry.pool(row.pool).address;
      const format = (value: string) => visit.keeper.formatAmount(pool, value);
      return { row, pool, amount: await format(row.amount), fee: row.fee !== "0" && (await format(row.fee)) };
    }),
  );
  return card(
    rows.length === MOST_FOUND ? `The newest ${MOST_FOUND} withdrawals` : plural(rows.length, "withdrawal"),
    table(shown, [
      [
        "Amount",
        ({ amount, fee }) =>
          html`<span class="nowrap">${amount}</span>${fee && html`<small>${fee} of it as a fee</small>`}`,
      ],
      ["Recipient", ({ row }) => (visit.reviewer ? addressLink(row.recipient) : explored(visit, row.recipient))],
      visit.pools.length > 1 && ["Pool", ({ pool }) => short(pool)],
      ["Transaction", ({ row }) => html`${explored(visit, row.tx_hash)}<small>${time(row.timestamp)}</small>`],
      [
        "Proved against",
        ({ row }) => badge(row.is_canonical ? ["The inclusion list", "good"] : ["Another list", "bad"]),
      ],
    ]),
    html`<small>A withdrawal does not say which deposit it came from</small>`,
  );
}
