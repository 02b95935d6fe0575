import type { Transfer } from "./types";

/** The rows of a full page. */
export const PAGE_ROWS = 1000;
/** How many pages are read of a busy address that is no hub. */
export const MAX_PAGES = 5;
const HUB_PAYEES = 20;
const HUB_PAYMENT = 10n ** 16n;

/**
 * The busy test: a full page of ETH rows in which the address pays 20 others at least 0.01 ETH each.
 * `rows` counts the page as it came, and `transfers` are those of its rows that moved money.
 */
export function isBusyPage(address: string, rows: number, transfers: readonly Transfer[]): boolean {
  if (rows < PAGE_ROWS) return false;
  const paid = transfers.filter(({ from, to, amount }) => from === address && to !== address && amount >= HUB_PAYMENT);
  return new Set(paid.map(({ to }) => to)).size >= HUB_PAYEES;
}
