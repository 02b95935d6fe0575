import { z } from "zod";
import { parse } from "../../http/parameters";
import type { Moved, SizedEpoch } from "../queries/growth";
import { exploredToCopy } from "../view/explorer";
import { html } from "../view/html";
import type { Page } from "../view/layout";
import { badge, depositUrl, empty, live, PAGE_SIZE, paged, shortToCopy, table, time, url } from "../view/parts";
import { poolTabs, serial, type Visit } from "../view/visit";
import { number } from "../view/wording";

export async function epochsPage(visit: Visit): Promise<Page> {
  const { past } = parse(z.object({ past: serial.optional() }), visit.query);
  const { id, address: pool } = visit.pool;
  const epochs = await visit.keeper.epochs(id);
  const lastRemoval = epochs.findLast((epoch) => epoch.is_removal)?.epoch ?? 0;
  const isValid = ({ epoch, root }: SizedEpoch) =>
    epoch >= lastRemoval || (epochs.findLast((later) => later.root === root)?.epoch ?? 0) >= lastRemoval;
  const earlier = past === undefined ? epochs : epochs.filter(({ epoch }) => epoch < past);
  const rows = earlier.slice(-PAGE_SIZE - 1).reverse();
  const { shown, pager } = paged(rows, past === undefined, (last) => url("/epochs", { pool, past: last?.epoch }));

  const link = (id: number) =>
    html`<a href="${visit.reviewer ? depositUrl(pool, id) : url("/lookup", { q: id })}">#${id}</a> `;
  const moved = (sign: string, { count, firstIds }: Moved) =>
    count === 0
      ? "–"
      : html`<strong>${sign}${number(count)}</strong><small>${firstIds.map(link)}${count > firstIds.length && "…"}</small>`;
  const list = table(shown, [
    ["Epoch", ({ epoch, timestamp }) => html`<strong>${number(epoch)}</strong><small>${time(timestamp)}</small>`],
    ["Added", ({ added }) => moved("+", added)],
    ["Removed", ({ removed }) => moved("−", removed)],
    [
      "Included",
      ({ size, deposit_count }) => html`<span class="nowrap">${number(size)} of ${number(deposit_count)}</span>`,
    ],
    ["Root", ({ root }) => shortToCopy(root)],
    ["Proofs", (epoch) => badge(isValid(epoch) ? ["Valid", "good"] : ["Void", "plain"])],
    ["Transaction", ({ tx_hash }) => exploredToCopy(visit, tx_hash)],
  ]);
  const nothing = empty("No epochs yet", "The first comes with the keepers' first votes on chain.");
  return {
    title: "Epochs",
    lead: "Each change of the list on chain. A root stays valid until a later epoch removes a deposit.",
    section: "/epochs",
    tools: await poolTabs(visit, "/epochs"),
    refreshSeconds: 15,
    body: live("epochs", html`<section class="card">${shown.length > 0 ? list : nothing}</section>${pager}`),
  };
}
