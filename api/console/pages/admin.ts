import { ZeroAddress, ZeroHash } from "ethers";
import { getGovernance, voteOn } from "../../../keeper";
import { GUARDIAN_ROLE, KEEPER_ROLE, REVIEWER_ROLE, UPGRADER_ROLE } from "../../../sdk/chain/roles";
import { getSettings } from "../../reading/queries/settings";
import { getRoleHolders } from "../queries/roles";
import { type Html, html } from "../view/html";
import type { Page } from "../view/layout";
import {
  abbreviate,
  badge,
  type Column,
  card,
  depositUrl,
  empty,
  FORM_STATUS,
  facts,
  listBadge,
  live,
  shortToCopy,
  table,
  url,
  whole,
} from "../view/parts";
import { poolTabs, type Visit } from "../view/visit";
import { exactly, number, plural, VOTES } from "../view/wording";
import { governanceCard } from "./governance";

// All of this but the REVIEWERS setting is on chain. So the page is public, and a guardian need not be a reviewer.

const ROLE_NAMES = new Map([
  [ZeroHash, "Admin"],
  [UPGRADER_ROLE, "Upgrader"],
  [GUARDIAN_ROLE, "Guardian"],
  [KEEPER_ROLE, "Keeper"],
  [REVIEWER_ROLE, "Reviewer"],
]);
const LARGEST_DEPOSIT = 2n ** 128n - 1n;
const BARS_SHOWN = 20;

export async function adminPage(visit: Visit, reviewers: readonly string[]): Promise<Page> {
  return {
    title: "Admin",
    lead: "Roles, settings and votes as they stand on chain, and a guardian's emergency actions.",
    section: "/admin",
    tools: await poolTabs(visit, "/admin"),
    refreshSeconds: 5,
    body: html`<div class="columns top-aligned">
      ${live("state", [await settings(visit), await roles(visit, reviewers)])}
      <div class="stack urgent">${guardianActions(visit.pool.address)}</div>
    </div>
    <div id="scheduled">${live("scheduled", governanceCard(await getGovernance(visit.db)))}</div>
    ${live("disagreements", await disagreements(visit))}`,
  };
}

const depositLink = ({ reviewer, pool }: Visit, id: number): Html =>
  html`<a class="strong" href="${reviewer ? depositUrl(pool.address, id) : url("/lookup", { q: id })}">#${id}</a> `;

async function disagreements(visit: Visit): Promise<Html> {
  const { keeper, registry, pool } = visit;
  const title = "Where keepers disagree";
  const { count, ids } = await keeper.disagreements(pool.id);
  if (count === 0) {
    const hint =
      registry.keepers.size > 1
        ? "Every keeper has the same vote on every deposit."
        : "It takes two keepers to disagree.";
    return card(title, empty("No disagreement", hint));
  }
  const votes = [...registry.keepers].map(
    (address): Column<number> => [
      address === registry.identity.address ? "This keeper" : abbreviate(address),
      (id) => badge(VOTES[voteOn(pool, address, id)]),
    ],
  );
  return card(
    title,
    table(ids, [
      ["Deposit", (id) => depositLink(visit, id)],
      ["On chain", (id) => listBadge(pool.isListed(id))],
      ...votes,
    ]),
    html`<small>${count > ids.length && `${ids.length} of `}${plural(count, "deposit")}</small>`,
  );
}

async function roles({ db, chain, pool, reviewer }: Visit, reviewers: readonly string[]): Promise<Html> {
  const holders = await getRoleHolders(db);
  const rolesIn = (contract: string, account: string) => {
    const held = holders.filter((holder) => holder.contract === contract && holder.account === account);
    return (
      held
        .map(({ role }) => ROLE_NAMES.get(role) ?? abbreviate(role))
        .sort()
        .join(", ") || "–"
    );
  };
  const allowed = reviewer ? reviewers.map((address) => address.toLowerCase()) : [];
  const here = holders.filter(({ contract }) => contract === chain.registry || contract === pool.address);
  const accounts = [...new Set([...here.map(({ account }) => account), ...allowed])];
  return card(
    "Roles",
    table(accounts, [
      [
        "Account",
        (account) => html`${shortToCopy(account)}${allowed.includes(account) && html`<small>In REVIEWERS</small>`}`,
      ],
      ["In the registry", (account) => rolesIn(chain.registry, account)],
      ["In the pool", (account) => rolesIn(pool.address, account)],
    ]),
  );
}

async function settings(visit: Visit): Promise<Html> {
  const { db, keeper, chain, registry, pool } = visit;
  const {
    paused,
    minimum_deposit: least,
    maximum_deposit: most,
    sanctions_oracle: oracle,
  } = await getSettings(db, pool.address);
  const barred = [...pool.barredAt.keys()].reverse();
  return card(
    "Settings",
    facts([
      ["Pool", whole(pool.address)],
      ["Waiting period", pool.waitingPeriod === undefined ? "Not registered" : exactly(pool.waitingPeriod)],
      !!least && ["Smallest deposit", await keeper.formatAmount(pool.address, least)],
      !!most && [
        "Largest deposit",
        BigInt(most) >= LARGEST_DEPOSIT ? "No limit" : await keeper.formatAmount(pool.address, most),
      ],
      ["Sanctions oracle", !oracle || oracle === ZeroAddress ? "None" : whole(oracle)],
      ["Registry", whole(chain.registry)],
      ["Quorum", `${registry.quorum} of ${plural(registry.keepers.size, "keeper")}`],
      [
        "Barred",
        barred.length === 0
          ? "No deposit"
          : [
              barred.slice(0, BARS_SHOWN).map((id) => depositLink(visit, id)),
              barred.length > BARS_SHOWN && `and ${number(barred.length - BARS_SHOWN)} more`,
            ],
      ],
    ]),
    badge(paused === "true" ? ["Paused", "bad"] : ["Not paused", "good"]),
  );
}

function guardianActions(pool: string): Html[] {
  const form = (action: string, label: string, fields: Html, undoing: string) => html`
    <form class="body stack" method="post" data-action="guard">
      <input type="hidden" name="action" value="${action}"><input type="hidden" name="pool" value="${pool}">
      ${fields}
      <label class="check"><input type="checkbox" required>${undoing}</label>
      <div class="buttons">
        <button class="danger" name="with" value="wallet">${label}</button>
        <button name="with" value="nothing" formnovalidate>Show the call</button>
      </div>${FORM_STATUS}
    </form>`;
  const barring = html`<p>They leave the list at once, whatever the keepers vote. A guardian's own wallet sends this.</p>
    <label class="field">Deposit ids<input name="ids" required autocomplete="off" placeholder="12, 13, 40"></label>`;
  const pausing = html`<p>Deposits and withdrawals stop. Exits still work. A guardian's own wallet sends this.</p>`;
  return [
    card("Bar deposits", form("bar", "Bar deposits", barring, "I know that only the admin can lift a bar")),
    card("Pause the pool", form("pause", "Pause the pool", pausing, "I know that only the admin can resume it")),
  ];
}
