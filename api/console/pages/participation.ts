import type { Participation } from "../../../rewards";
import { gridPeriodAt, PERIOD_LENGTH, percentOf, VOTE_GRACE } from "../../../rewards";
import { html } from "../view/html";
import type { Page } from "../view/layout";
import { badge, card, empty, live, shortToCopy, table, time } from "../view/parts";
import type { Visit } from "../view/visit";
import { number } from "../view/wording";

const PERIODS_SHOWN = 4;

export async function participationPage({ keeper, now }: Visit): Promise<Page> {
  const cards = [];
  for (let ago = 0; ago < PERIODS_SHOWN; ago++) {
    const { start, end } = gridPeriodAt(now - ago * PERIOD_LENGTH);
    const counted = await keeper.participation(start);
    if (ago > 0 && counted.voted.size === 0) break;
    const state = badge(counted.finalTime >= end + VOTE_GRACE ? ["Final", "good"] : ["Still counting", "plain"]);
    cards.push(card(html`${time(start)} to ${time(end)}`, votesIn(counted), state));
  }
  return {
    title: "Participation",
    lead: "Of the deposits that joined a list in each reward period, the share on which a keeper had voted, either way, by a day later. Only final blocks count.",
    section: "/participation",
    refreshSeconds: 60,
    body: live("participation", cards),
  };
}

const votesIn = ({ deposits, voted }: Participation) =>
  deposits === 0
    ? empty("No deposit joined a list", "A period with none pays nothing, and its budget carries forward.")
    : table(
        [...voted],
        [
          ["Keeper", ([address]) => shortToCopy(address)],
          ["Voted on", ([, count]) => `${number(count)} of ${number(deposits)}`],
          ["Participation", ([, count]) => html`<strong>${percentOf(count, deposits)}</strong>`],
        ],
      );
