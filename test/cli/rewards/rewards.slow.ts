import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { Command } from "commander";
import { formatEther, parseEther, ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { addRewardCommands } from "../../../cli/rewards/commands";
import { bindDatabase } from "../../../keeper/indexing/bind";
import { Indexer } from "../../../keeper/indexing/indexer";
import { gridPeriodAt } from "../../../rewards/formula/period";
import { forgetRewardEvents } from "../../../rewards/indexing/reward-events";
import { isoTime } from "../../../sdk/common/time";
import { lockDatabase, openDatabase } from "../../../service/database/open";
import { serveApi } from "../../support/api";
import { readJson, runCli, scratchDir } from "../../support/cli";
import { useConsoles } from "../../support/console";
import { newSqliteFile } from "../../support/databases";
import { DAY, depositFrom, keeperOptions, openKeeper, WEEK } from "../../support/keeper";
import { mineBlocks, on, startProxy } from "../../support/proxy";
import { deployRewards } from "../../support/rewards";
import { sendBatch } from "../../support/safe";
import { deployStack, privateKeyOf } from "../../support/stack";

const NAMES = "safe first second absent firstOwner secondOwner fund alice bob carol mallory dave".split(" ");
const DEPTH = 2;
const STAKING_CHAIN = 100;
const tokens = (amount) => parseEther(`${amount}`);

// These follow one another, through four periods. Each period has a budget of 2,600,000.
describe("listdao rewards", () => {
  const serveConsole = useConsoles();
  const record = join(scratchDir(), "record");
  let [who, stack, token, staking, rewards, oracle, genesis, node, settings] = [];

  const startOf = (period) => genesis + (period - 1) * 2 * WEEK;
  const inPeriod = (period) => `--reward-period-start=${startOf(period)}`;
  const nameOf = (address) => NAMES.find((name) => who[name].address === address);
  const byName = (rows, key, value) => Object.fromEntries(rows.map((row) => [nameOf(row[key]), value(row)]));
  const amountsOf = ({ payouts }) => byName(payouts, "account", ({ amount }) => Number(formatEther(amount)));

  async function passTo(timestamp) {
    await time.increaseTo(timestamp);
    await mineBlocks(DEPTH);
  }

  async function stake(staker, keeper, amount, at?) {
    await token.mint(staker, tokens(amount));
    await token.connect(staker).approve(staking, tokens(amount));
    if (at) await time.setNextBlockTimestamp(at);
    await staking.connect(staker).stake(keeper, tokens(amount));
  }

  /** Two more deposits join the list, by the votes of the first two keepers. */
  async function listDeposits() {
    await depositFrom(stack.pool, who.dave, who.dave);
    await time.increase(60);
    const all = (1n << (await stack.pool.depositCount())) - 1n;
    for (const keeper of [who.first, who.second])
      await stack.registry.connect(keeper).submit(stack.pool, [0], [all], [0], 0);
  }

  /** Runs a command in this process, and gives what it printed. */
  async function text(args, more = {}) {
    const program = new Command().exitOverride();
    addRewardCommands(program);
    const [{ log }, environment, lines] = [console, process.env, []];
    console.log = (line) => lines.push(line);
    process.env = { ...settings, ...more };
    try {
      await program.parseAsync(["rewards", ...args], { from: "user" });
      return lines.join("\n");
    } finally {
      console.log = log;
      process.env = environment;
    }
  }
  const json = async (args, more?) => JSON.parse(await text([...args, "--json"], more));
  const refusal = (args, more?) =>
    text(args, more).then(
      () => "no refusal",
      (error) => error.message,
    );
  const recording = (...args) => ["payouts", "--record", record, ...args];
  const claiming = (name) => ["claim", who[name].address, "--record", record];

  before(async () => {
    const signers = await ethers.getSigners();
    who = Object.fromEntries(NAMES.map((name, i) => [name, signers[i]]));
    const keepers = [who.first, who.second, who.absent];
    stack = await deployStack({ keepers, pools: [{ waitingPeriod: 60 }] });
    oracle = await ethers.deployContract("MockSanctionsOracle");
    genesis = gridPeriodAt((await time.latest()) + DAY).end;
    const deployed = await deployRewards({ keepers, genesis, sanctionsOracle: oracle.target });
    ({ token, staking, rewards } = deployed);
    await token.mint(who.safe, tokens(20_000_000));

    await staking.connect(who.first).setStaker(who.firstOwner);
    await staking.connect(who.second).setStaker(who.secondOwner);
    await staking.connect(who.firstOwner).setBeneficiary(who.fund);
    await stake(who.firstOwner, who.first, 4e6);
    await stake(who.alice, who.first, 1e6);
    await stake(who.secondOwner, who.second, 1e6);
    await stake(who.bob, who.second, 3e6);
    await stake(who.mallory, who.second, 1e6);
    await stake(who.carol, who.absent, 5e6);
    await passTo(startOf(1) + DAY);
    await listDeposits();

    settings = {
      RPC_URL: stack.rpcUrl,
      DEPLOYMENT: stack.deploymentFile,
      REWARDS_DEPLOYMENT: deployed.deploymentFile,
      DATABASE_URL: newSqliteFile(),
      FINALITY_DEPTH: `${DEPTH}`,
      CLAIM_PRIVATE_KEY: privateKeyOf(NAMES.indexOf("dave")),
    };
    node = await startProxy(on("eth_chainId", { result: STAKING_CHAIN }));
  });
  after(() => node?.close());

  it("records no period until both chains are final past it, and past its day for late votes", async () => {
    await passTo(startOf(2) + DAY - 100);
    expect(await text(["payouts", inPeriod(1)])).to.include("unfinished");
    expect(await refusal(recording(inPeriod(1)))).to.include("not final to a day past its end");

    await passTo(startOf(2) + DAY + 1);
    const lagging = { DATABASE_URL: ":memory:", STAKING_FINALITY_DEPTH: `${2 * DEPTH + 2}` };
    expect(await refusal(recording(), lagging)).to.include("the staking chain is not final past its end");
  });

  it("reports participation and stake for the last finished period", async () => {
    const counted = await json(["participation"]);
    expect(counted).to.deep.include({ period: { start: startOf(1), end: startOf(2) }, isFinished: true, deposits: 2 });
    expect(byName(counted.keepers, "keeper", (row) => row.participation)).to.deep.equal({
      first: 1,
      second: 1,
      absent: 0,
    });
    expect(await text(["participation"])).to.match(new RegExp(`${who.absent.address} +0 +0% +no`));
    expect(await text(["keepers"])).to.match(
      new RegExp(`${who.first.address} +4000000 +1000000 +2 +${who.fund.address}`),
    );
    expect((await json(["stake", who.bob.address])).stakes).to.deep.equal([
      { staker: who.bob.address, keeper: who.second.address, selfStake: "0", delegatedStake: `${tokens(3e6)}` },
    ]);
  });

  it("takes other parameters, and a staking chain that is not the registry's", async () => {
    const lenient = { MINIMUM_SELF_STAKE: "1000000", COMMISSION: "10%", MINIMUM_PAYOUT: "2" };
    const report = await json(["payouts", "--total-rewards", "100"], lenient);
    expect(amountsOf(report)).to.deep.equal({ firstOwner: 40, alice: 9, secondOwner: 14, bob: 27, mallory: 9 });
    expect(report.unpaid).to.equal(`${tokens(1)}`);

    const REWARDS_DEPLOYMENT = join(scratchDir(), "rewards.json");
    writeFileSync(
      REWARDS_DEPLOYMENT,
      JSON.stringify({ ...readJson(settings.REWARDS_DEPLOYMENT), chainId: STAKING_CHAIN }),
    );
    const elsewhere = { ...lenient, REWARDS_DEPLOYMENT, STAKING_RPC_URL: node.url };
    expect(await refusal(["payouts"], elsewhere)).to.include("The database is of another rewards deployment");
    expect(await json(["payouts", "--total-rewards", "100"], { ...elsewhere, DATABASE_URL: ":memory:" })).to.deep.equal(
      report,
    );
  });

  it("takes flags in camel case, and refuses an ambiguous one in a line", async () => {
    const [start, end] = [isoTime(startOf(1)).slice(0, 10), `${startOf(2)}`];
    const [run, refused] = await Promise.all([
      runCli(
        ["rewards", "payouts", "--rewardPeriodStart", start, "--rewardPeriodEnd", end, "--totalRewards=1000"],
        settings,
      ),
      runCli(["rewards", "payouts", "--totalRewards", "1,000"], settings),
    ]);
    expect(run).to.include({ code: 0, stderr: "" });
    expect(run.stdout)
      .to.include(`${who.firstOwner.address}  400\n`)
      .and.to.include("Budget 1000, of which 0 is unpaid");
    expect(refused.code).to.equal(1);
    expect(refused.stderr).to.match(/^error: --totalRewards has a comma[^\n]*\n$/);
  });

  it("records the first period, whose batch funds the claims", async () => {
    expect(await refusal(recording("--total-rewards", "3900001"))).to.include("awards 1 tokens more than the schedule");
    const report = await json(recording());
    const expected = {
      firstOwner: 1_040_000,
      alice: 247_000,
      fund: 13_000,
      secondOwner: 260_000,
      bob: 780_000,
      mallory: 260_000,
    };
    expect(amountsOf(report)).to.deep.equal(expected);
    expect(report).to.include({ budget: `${tokens(2_600_000)}`, unpaid: "0" });
    const { keepers } = readJson(record, "distributions/1/keepers.json");
    expect(byName(keepers, "keeper", (row) => row.voted)).to.deep.equal({ first: 2, second: 2, absent: 0 });
    expect(readJson(record, "distributions/1/network.json")).to.include({
      version: 1,
      deposits: 2,
      staked: `${tokens(15e6)}`,
    });
    expect(await refusal(claiming("alice"))).to.include("the contract has no root");

    await sendBatch(who.safe, report.recorded.safeBatch);
    expect(await rewards.merkleRoot())
      .to.equal(report.recorded.merkleRoot)
      .and.not.to.equal(ZeroHash);
    expect(await text([...claiming("alice"), "--dry-run"], { CLAIM_PRIVATE_KEY: "" })).to.include(
      "can claim 247000 tokens",
    );
    await text(claiming("alice"));
    expect(await token.balanceOf(who.alice)).to.equal(tokens(247_000));
    expect(await refusal(claiming("alice"))).to.include("it has claimed all that it earned");
    expect(await refusal(claiming("carol"))).to.include("it has no rewards");
  });

  it("refuses a repeat, an overlap, a gap, and a record that lacks the contract's root", async () => {
    expect(await refusal(recording())).to.include(`is recorded already: the next one starts at ${isoTime(startOf(2))}`);
    expect(await refusal(recording(inPeriod(1.5)))).to.include("overlaps");
    expect(await refusal(recording(inPeriod(3)))).to.include("would leave a gap");
    expect(await refusal(["payouts", "--record", scratchDir()])).to.include("is not in the record");
    expect(readJson(record, "index.json").distributions).to.have.length(1);
  });

  it("records the second beside a running keeper: less a batch transfer, without a sanctioned account, with holds", async () => {
    await token.transfer(rewards, tokens(100_000));
    await rewards.batchTransfer([who.dave], [tokens(100_000)], [0]);
    await oracle.addToSanctionsList([who.mallory, who.alice]);
    expect(await refusal(claiming("mallory"))).to.include("the sanctions oracle lists the account");
    await stake(who.bob, who.second, 2e6, startOf(2.5));
    await oracle.removeFromSanctionsList([who.alice]);
    await listDeposits();
    await time.setNextBlockTimestamp(startOf(3));
    await oracle.removeFromSanctionsList([who.mallory]);
    await passTo(startOf(3) + DAY + 1);
    expect((await json(["sanctions"])).accounts.map(({ account }) => nameOf(account))).to.deep.equal(["mallory"]);

    const { db, close } = await lockDatabase(settings.DATABASE_URL);
    try {
      expect(await refusal(recording())).to.include("not final to a day past its end");
      await (await Indexer.open({ ...keeperOptions(stack), db, finalityDepth: DEPTH })).sync();
      const withoutRecord = await json(["payouts"]);
      const report = await json(recording(), { KYC_THRESHOLD: "1000000" });
      expect(amountsOf(report)).to.deep.equal({
        firstOwner: 1e6,
        alice: 237_500,
        fund: 12_500,
        secondOwner: 250_000,
        bob: 1e6,
      });
      expect(amountsOf(withoutRecord)).to.deep.equal(amountsOf(report));
      expect(report.recorded).to.include({ funding: `${tokens(2_500_000)}`, awaitsEarlierBatch: false });
    } finally {
      await close();
    }
    // An earlier period still reads as it was recorded.
    expect(amountsOf(await json(["payouts", inPeriod(1)], { REWARDS_RECORD: record }))).to.include({
      mallory: 260_000,
    });
  });

  it("serves proofs under the newest root, and under the one that the contract still has", async () => {
    const db = await openDatabase(":memory:");
    const [api, without] = [await serveApi(db, { rewardsRecord: record }), await serveApi(db)];
    try {
      const path = (name) => `/reward_proof?address=${who[name].address}`;
      expect(await api.get(path("bob"))).to.include({
        cumulative_amount: `${tokens(780_000)}`,
        held_amount: `${tokens(1e6)}`,
      });
      expect(await api.get(path("mallory"))).to.include({ cumulative_amount: `${tokens(260_000)}`, proof: null });
      expect(await api.get(path("carol"))).to.include({ cumulative_amount: "0", proof: null });
      await api.expectRefusal(`${path("bob")}&merkle_root=1`, 404, /not a recorded root/);
      await api.expectRefusal("/reward_proof?address=../index", 400, /address must be/);
      await without.expectRefusal(path("bob"), 404, /no record of rewards/);

      expect(await text(["claim", who.fund.address, "--api", api.url])).to.include(" 13000 tokens in 0x");
      expect(await refusal(["claim", who.fund.address, "--api", without.url])).to.include("has no proofs");
    } finally {
      await Promise.all([api.close(), without.close()]).finally(() => db.destroy());
    }
  });

  it("releases a hold on approval, and pays each account its two periods", async () => {
    const { accounts } = await json(["kyc"], { REWARDS_RECORD: record });
    expect(byName(accounts, "account", (row) => formatEther(row.heldAmount))).to.deep.equal({
      bob: "1000000.0",
      firstOwner: "1000000.0",
    });
    const { recorded } = await json(["kyc", who.bob.address, "--record", record]);
    expect(recorded).to.include({ funding: "0", awaitsEarlierBatch: true });
    expect(await refusal(["kyc", who.bob.address, "--record", record])).to.include("approved already");
    await sendBatch(who.safe, join(record, "distributions/2/safe-batch.json"));
    await sendBatch(who.safe, recorded.safeBatch);

    for (const [name, earned] of Object.entries({ alice: 484_500, bob: 1_780_000, firstOwner: 1_040_000 })) {
      await text(claiming(name));
      expect(await token.balanceOf(who[name]), name).to.equal(tokens(earned));
    }
    expect(await refusal(claiming("firstOwner"))).to.include("on hold until it is approved");
    expect(await refusal(claiming("mallory"))).to.include("sanctioned at the end of the last period");
    expect(await json(["totals"])).to.include({ committed: `${tokens(5_100_000)}`, sentOut: `${tokens(3_417_500)}` });
    expect(await token.balanceOf(rewards)).to.equal(tokens(5_100_000 - 3_317_500));
  });

  it("carries forward the budget of a period with no deposit, and gives a cleared account its leaf back", async () => {
    await passTo(startOf(4) + DAY + 1);
    const report = await json(recording());
    expect(report).to.deep.include({ payouts: [], unpaid: `${tokens(2_600_000)}` });
    await sendBatch(who.safe, report.recorded.safeBatch);
    expect(await text([...claiming("mallory"), "--dry-run"])).to.include("can claim 260000 tokens");
    expect((await json(["payouts", inPeriod(4)], { REWARDS_RECORD: record })).budget).to.equal(`${tokens(5_200_000)}`);
  });

  it("shows participation in the console", async () => {
    const { keeper, db } = await openKeeper(stack, { key: 1, finalityDepth: DEPTH });
    await keeper.once();
    const page = await (await serveConsole({ ...stack, db, reviewer: who.safe })).get("/participation");
    const words = page.text.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
    expect(words).to.match(/Still counting No deposit joined a list .* No deposit joined a list .* Final .* Final /);
    expect(
      words
        .match(/\d of 2 \d+%/g)
        .sort()
        .join(),
    ).to.equal("0 of 2 0%,0 of 2 0%,2 of 2 100%,2 of 2 100%,2 of 2 100%,2 of 2 100%");
    await db.destroy();
  });

  it("records nothing from an index that is being rebuilt, or that lacks a pool", async () => {
    const { db, close } = await lockDatabase(settings.DATABASE_URL);
    try {
      await bindDatabase(db, keeperOptions(stack).rpc, stack.deployment, {
        reindex: true,
        alsoForget: forgetRewardEvents,
      });
      expect(await db.selectFrom("reward_events").selectAll().execute()).to.deep.equal([]);
      expect(await refusal(recording(inPeriod(4)))).to.include("still indexing the registry");
    } finally {
      await close();
    }
    await stack.registry.registerPool(oracle, 60);
    await passTo(startOf(5) + DAY + 1);
    expect(await refusal(recording())).to.include(
      `has a pool ${oracle.target.toLowerCase()} whose deposits are not indexed`,
    );
  });
});
