import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { getAddress, id, parseEther } from "ethers";
import { ethers } from "hardhat";
import { Metrics } from "../../../keeper/monitoring/metrics";
import { tracingSources } from "../../../keeper/sources/tracing/create";
import { TRACING_SETTINGS } from "../../../keeper/sources/tracing/settings";
import { DEPOSIT_GAS_LIMIT } from "../../../sdk/protocol/gas";
import { openDatabase } from "../../../service/database/open";
import { BLOCKLIST_SETTINGS } from "../../../service/lists/settings";
import { loadSettings } from "../../../service/settings/load";
import { useBrowser } from "../../support/browser";
import { runCli, scratchDir } from "../../support/cli";
import { useConsoles } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { addressNamed, REFUSALS, useExplorers } from "../../support/explorer";
import { depositFrom, editableList, openKeeper, silentLog, WEEK } from "../../support/keeper";
import { passToNextHour } from "../../support/keeper-fixtures";
import { deployStack } from "../../support/stack";

const [THIEF, HUB, LEFT, RIGHT, JOINED, MARKET] = ["thief", "hub", "left", "right", "joined", "market"].map(
  addressNamed,
);
const LIST = "<img src=x> hacks";

async function fiveDeposits() {
  const [, reviewer, tangled, distant, honest, doubtful] = await ethers.getSigners();
  const stack = await deployStack({ reviewers: [reviewer] });
  const token = await ethers.deployContract("MockERC20");
  const deposits = [];
  for (const [i, account] of [tangled, distant, honest, doubtful, tangled].entries()) {
    const value = parseEther("10");
    const sent = await stack.pool.connect(account).deposit(i + 1, value, { value, gasLimit: DEPOSIT_GAS_LIMIT });
    const { hash, blockNumber: block } = await sent.wait();
    deposits.push({
      hash,
      block,
      value,
      from: account.address.toLowerCase(),
      to: `${stack.pool.target}`.toLowerCase(),
    });
  }
  await passToNextHour(WEEK);
  return { ...stack, reviewer, token, deposits };
}

describe("the traces of a real keeper", () => {
  const [openPage, serve, startExplorer] = [useBrowser(), useConsoles(), useExplorers()];
  const databases = [];
  after(() => Promise.all(databases.map((db) => db.destroy())));

  /** Deposit 0 splits and rejoins, 1 is 19 hops from the thief, 2 is clean, 3 has a tenth from swapped listed tokens, and 4 is clean but by 0's depositor. */
  async function traced(TRACE_MODE, DATABASE_URL = ":memory:") {
    const stack = await loadFixture(fiveDeposits);
    const explorer = await startExplorer();
    const [tangled, distant, honest, doubtful] = stack.deposits.map(({ from }) => from);
    const chain = [THIEF, ...Array.from({ length: 18 }, (_, i) => addressNamed(`hop ${i}`)), distant];
    for (const [from, to, ether, block = 1] of [
      [THIEF, LEFT, 2],
      [THIEF, RIGHT, 1],
      [LEFT, JOINED, 2, 2],
      [RIGHT, JOINED, 1, 2],
      [JOINED, tangled, 3, 3],
      [HUB, tangled, 7],
      [HUB, tangled, 10, stack.deposits[1].block],
      ...chain.slice(1).map((to, i) => [chain[i], to, 10]),
      [HUB, honest, 10],
      [HUB, doubtful, 9],
    ])
      explorer.add("txlist", { from, to, value: parseEther(`${ether}`), block, hash: id(`${from} ${to} ${ether}`) });
    const contractAddress = stack.token.target.toLowerCase();
    const tokens = { contractAddress, tokenDecimal: "18", value: parseEther("3000") };
    explorer.add("tokentx", { ...tokens, from: THIEF, to: doubtful, block: 1 });
    const hash = explorer.add("txlist", { from: doubtful, to: MARKET, block: 2 });
    explorer.add("tokentx", { ...tokens, from: doubtful, to: MARKET, block: 2, hash });
    explorer.add("txlistinternal", { from: MARKET, to: doubtful, value: parseEther("1"), block: 2, hash });
    for (const deposit of stack.deposits) explorer.add("txlist", deposit);

    const dir = scratchDir();
    const TRACE_HUBS = join(dir, "hubs.txt");
    writeFileSync(TRACE_HUBS, HUB);
    const TRACE_TOKENS = `${contractAddress}:18:300`;
    const given = { TRACE_TOKENS, EXPLORER_API_URL: explorer.url, EXPLORER_RATE: "1000", TRACE_HUBS, TRACE_MODE };
    const settings = await loadSettings({ ...TRACING_SETTINGS, ...BLOCKLIST_SETTINGS }, {}, given, join(dir, ".env"));
    const sources = [editableList(LIST, THIEF), ...tracingSources(settings, silentLog)];
    const world = { ...stack, ...(await openKeeper(stack, { sources, db: await openDatabase(DATABASE_URL) })) };
    await world.keeper.once();
    databases.push(world.db);
    const { url } = await serve(world, { hasLocalSignIn: true });
    const listdao = async (...args) => (await runCli(args, { DATABASE_URL })).stdout;
    return { ...world, url, explorer, listdao };
  }

  async function signIn(url) {
    const opened = await openPage({ viewport: { width: 1280, height: 900 } });
    await opened.page.goto(`${url}/console`);
    await opened.page.getByRole("button", { name: "Use the local test account" }).click();
    await opened.page.getByRole("heading", { name: "Tracing" }).waitFor();
    return opened;
  }
  const textOf = async (locator) => (await locator.innerText()).replace(/\s+/g, " ");

  it("are drawn for reviewers at any width, and hidden from everyone else", async () => {
    const { url, deposits } = await traced("enforce");
    const { page, problems } = await signIn(url);
    const path = page.getByRole("list", { name: "The path of the money" });

    await page.goto(`${url}/console/deposits/0`);
    const text = await textOf(path);
    expect(text).to.match(new RegExp(`^1 Blocklisted \\S+ On ${LIST} Source of 3 ETH listed \\(30%\\)`));
    expect(text).to.contain("2 ETH to 2 20% of the deposit").and.contain("1 ETH to 3 10% of the deposit");
    expect(text).to.match(/Hub, not traced further \S+ Source of 7 ETH clean \(70%\).* Deposit of 10 ETH$/);
    expect(await page.getByText("Not enforced").count()).to.equal(0);

    // A clean deposit shows the other one that it answers for.
    await page.goto(`${url}/console/deposits/4`);
    expect(await textOf(path.first())).not.to.contain("Blocklisted");
    expect(await textOf(path.last())).to.equal(text);

    await page.setViewportSize({ width: 360, height: 800 });
    for (const shown of ["deposits/0", `search?q=${deposits[0].from}`, "deposits/1"]) {
      await page.goto(`${url}/console/${shown}`);
      expect(await page.evaluate("document.documentElement.scrollWidth"), shown).to.equal(360);
    }
    expect(await path.getByRole("link").count()).to.equal(20);
    expect(await path.locator("svg").first().boundingBox())
      .to.have.property("height")
      .above(30);
    expect(problems).to.deep.equal([]);

    const depositor = deposits[0].from;
    for (const route of [
      `check_address?address=${depositor}`,
      "deposit_status?deposit_id=0",
      "exclusion_list",
      "excluded_addresses",
      "console/lookup?q=0",
      `console/lookup?q=${depositor}`,
    ]) {
      const response = await fetch(`${url}/${route}`);
      const reply = (await response.text()).toLowerCase();
      expect(response.status, `${route} ${reply}`).to.equal(200);
      for (const secret of [LEFT, RIGHT, JOINED, HUB]) expect(reply, route).not.to.contain(secret.slice(2, 8));
      // The thief is on a list, which is public. Its tie to the deposit is not.
      if (route !== "excluded_addresses") expect(reply, route).not.to.contain(THIEF.slice(2, 8));
      expect(reply, route).not.to.contain("traces back");
    }
    for (const route of ["deposits/0", "traced?outcome=flagged"])
      expect((await fetch(`${url}/console/${route}`)).status).to.equal(401);
  });

  it("are counted and marked as not enforced while tracing only observes", async () => {
    const { url, db, pool, keeper, explorer, reviewer, statuses, listdao } = await traced(
      "observe",
      await DATABASES.PostgreSQL(),
    );
    expect(await statuses()).to.deep.equal(Array(5).fill("included:cleared"));

    const { page } = await signIn(url);
    expect(await textOf(page.locator("section", { hasText: "Not yet traced" }))).to.contain(
      "Not enforced Clear 1 20% of those traced Would be reviewed 1 20% of those traced Would be flagged 3 60% of those traced Not yet traced 0",
    );
    await page.getByRole("link", { name: "Would be flagged" }).click();
    await page.waitForURL(/traced/);
    expect(await page.getByRole("link", { name: /^#/ }).allInnerTexts()).to.deep.equal(["#4", "#1", "#0"]);
    await page.goto(`${url}/console/deposits/3`);
    expect(await textOf(page.locator("section", { hasText: "Path of the money" }))).to.contain(
      "Would be reviewed Not enforced",
    );

    expect(await textOf(page.locator("figure"))).to.match(/3,000 MOCK to 3 .* Swapped for 1 ETH with/);

    const explained = await listdao("explain", "3");
    expect(explained).to.contain("tracing: uncertain (not enforced)");
    expect(explained).to.contain("uncertain: 1 ETH listed (10%), 9 ETH clean (90%)");
    expect(explained).to.contain("-> 3,000 MOCK to [3]: 10% of the deposit (1 ETH)");
    expect(explained).to.contain(`[1] ${getAddress(THIEF)}  Blocklisted: ${LIST}`);

    explorer.fault = () => REFUSALS.etherscanChain;
    await depositFrom(pool, reviewer);
    await keeper.once();
    await page.goto(`${url}/console/deposits/5`);
    expect(await textOf(page.locator("section", { hasText: "Path of the money" }))).to.contain("Not yet traced");
    expect(await listdao("status")).to.contain(
      "Tracing   not enforced: 1 clear, 1 would be sent to review, 3 would be flagged, 1 not yet traced",
    );
    const metrics = await new Metrics({ db, alerts: [], rounds: {} }).render();
    expect(metrics).to.contain("listdao_tracing_enforced 0\n");
    expect(metrics).to.contain(`listdao_traces{pool="${pool.target}",outcome="flagged"} 3\n`);
  });
});
