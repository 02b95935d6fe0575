import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { toBeHex, toQuantity } from "ethers";
import { ethers, network } from "hardhat";
import { explain, loadKeepersView } from "../../../keeper/reviewing/explain";
import { OracleSource } from "../../../keeper/screening/oracle/source";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { openDatabase } from "../../../service/database/open";
import { getSources, updateSource } from "../../../service/lists/stored-lists";
import { DATABASES } from "../../support/databases";
import { DAY, depositFrom, editableList, HOUR, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { PRUNED_LOGS } from "../../support/node-replies";
import { keepingState, logSpanLimit, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, HANG_UP, headNumber, mineBlocks, on, refusal, SILENCE, useProxies } from "../../support/proxy";
import { deployStack, passTime } from "../../support/stack";

async function withOracle() {
  const stack = await deployStack();
  const [, alice, bob] = stack.accounts;
  const oracle = await ethers.deployContract("MockSanctionsOracle");
  await depositFrom(stack.pool, alice, bob);
  await passTime(WEEK);
  return { ...stack, oracle, alice, bob };
}

const withoutLogs = (answer = { result: [] }) => on("eth_getLogs", answer);
const CLEARED = "included:cleared";
const SANCTIONED = "flagged:sanctions";

describe("A keeper with a sanctions oracle", () => {
  const proxy = useProxies();
  let stack;
  beforeEach(async () => {
    stack = await loadFixture(withOracle);
  });

  const sourceAt = (urls, options = {}) =>
    new OracleSource({
      rpc: new HttpRpc(urls, { backOffMs: 1, timeoutMs: 2_000 }),
      address: stack.oracle.target,
      startBlock: 0,
      ...options,
    });

  /** The oracle has a node of its own, which `intercept` may answer for. */
  async function open(intercept?, { db = undefined, others = [], urls = [], ...options } = {}) {
    const node = await proxy(intercept);
    const opened = await openKeeper(stack, {
      db: db ?? (await openDatabase(":memory:")),
      sources: [sourceAt([node.url, ...urls], options), ...others],
    });
    const failure = async () => (await getSources(opened.db)).find(({ kind }) => kind === "oracle").error;
    return { ...opened, node, failure, listAfterRound: () => opened.keeper.once().then(() => listedIds(stack)) };
  }

  /** Uses up the sweep's budget for today. */
  const stopSweep = async (db) => updateSource(db, `oracle:${stack.oracle.target}`, { budget_used: 1_000 });

  it("removes a depositor on its event, and restores it when the delisting has settled", async () => {
    const { db, listAfterRound } = await open(undefined, { dailyBudget: 1 });
    expect(await listAfterRound()).to.eql([0, 1]);
    await stopSweep(db);

    await stack.oracle.addToSanctionsList([stack.bob, stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    await stack.oracle.removeFromSanctionsList([stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    await passTime(0);
    expect(await listAfterRound()).to.eql([0, 1]);
  });

  for (const [what, intercept] of Object.entries({
    "answers [] for logs": () => withoutLogs(),
    "refuses logs as pruned": () => withoutLogs(refusal(PRUNED_LOGS)),
    "refuses logs with HTTP 403": () => withoutLogs(refusal([403])),
    "loses every reply with logs": () => withoutLogs(HANG_UP),
    "keeps a few blocks of state, and gives 10 blocks of logs": () => firstOf(keepingState(4), logSpanLimit(10)),
  })) {
    it(`admits, removes and restores through a node that ${what}`, async () => {
      await stack.oracle.addToSanctionsList([stack.bob]);
      await passTime(0);
      const { listAfterRound, statuses, failure } = await open(intercept());
      expect(await listAfterRound()).to.eql([0]);
      expect(await statuses()).to.eql([CLEARED, SANCTIONED]);

      await stack.oracle.addToSanctionsList([stack.alice]);
      await stack.oracle.removeFromSanctionsList([stack.bob]);
      expect(await listAfterRound()).to.eql([]);
      await passTime(0);
      expect([await listAfterRound(), await failure()]).to.eql([[1], null]);
    });
  }

  it("is not held up by a history of millions of blocks, ten at a time", async () => {
    await network.provider.send("hardhat_mine", [toQuantity(5_000_000), "0x0"]);
    await passTime(0);
    const { db, node, listAfterRound } = await open(logSpanLimit(10), { dailyBudget: 1 });
    expect(await listAfterRound()).to.eql([0, 1]);
    await stopSweep(db);
    await stack.oracle.addToSanctionsList([stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    expect(node.asked("eth_getLogs").length).to.be.below(60);
  });

  it("asks again just before the vote, when no event or sweep has shown the hit", async () => {
    const { keeper, db, listAfterRound, statuses } = await open(withoutLogs(), { dailyBudget: 1 });
    await keeper.dryRun();
    expect(await statuses()).to.eql([CLEARED, CLEARED]);
    await stopSweep(db);
    await stack.oracle.addToSanctionsList([stack.bob]);
    expect([await listAfterRound(), await statuses()]).to.eql([[0], [CLEARED, SANCTIONED]]);
  });

  it("admits nobody through a node that stopped a week ago, and uses another URL if there is one", async () => {
    const stale = stoppedAt(await headNumber());
    await stack.oracle.addToSanctionsList([stack.bob]);
    await passTime(WEEK);
    const { db, listAfterRound, failure } = await open(stale);
    expect(await listAfterRound()).to.eql([]);
    expect(await failure()).to.match(/has a node that is behind.* too old/);
    expect(await (await open(stale, { db, urls: [stack.rpcUrl] })).listAfterRound()).to.eql([0]);
  });

  for (const [what, answer] of Object.entries({
    "loses its replies": HANG_UP,
    "answers with nothing": { result: "0x" },
    "answers with no boolean": { result: toBeHex(2, 32) },
  })) {
    it(`neither admits nor removes while its node ${what}, though it answered just before`, async () => {
      const blocklist = editableList();
      const { keeper, db, node, listAfterRound, statuses } = await open(undefined, {
        dailyBudget: 1,
        others: [blocklist],
      });
      await keeper.once();
      await depositFrom(stack.pool, stack.accounts[3]);
      await passTime(WEEK);
      await keeper.dryRun();
      await stopSweep(db);

      node.intercept = on("eth_call", answer);
      blocklist.addresses = [stack.alice.address];
      expect(await listAfterRound()).to.eql([1]);
      expect(await statuses()).to.eql([SANCTIONED, CLEARED, "waiting:stale_list"]);
      const rows = await db.selectFrom("deposits").selectAll().where("id", "=", 2).execute();
      const [{ status, awaitedSources }] = await explain(db, await loadKeepersView(db), rows);
      expect([status, awaitedSources]).to.eql(["waiting", [`oracle:${stack.oracle.target}`]]);

      node.intercept = undefined;
      expect(await listAfterRound()).to.eql([1, 2]);
    });
  }

  it("does not let a node that never gives logs hold up an admission", async () => {
    await stack.oracle.addToSanctionsList([stack.bob]);
    expect(await (await open(withoutLogs(SILENCE))).listAfterRound()).to.eql([0]);
  });

  it("raises an alert while its newest events stay unread, across a restart", async () => {
    const { keeper, db, node } = await open(withoutLogs(refusal([403])));
    const alertsOf = async (one) => (await one.once()).alerts.filter(({ name }) => name === "failing_source");
    expect(await alertsOf(keeper)).to.eql([]);
    await passTime(HOUR);
    const restarted = await open(node.intercept, { db });
    expect((await alertsOf(restarted.keeper))[0].message).to.include("newest events cannot be read");
    restarted.node.intercept = undefined;
    expect(await alertsOf(restarted.keeper)).to.eql([]);
  });

  it("believes no event that the contract does not bear out", async () => {
    const { listAfterRound, node } = await open();
    await stack.oracle.addToSanctionsList([stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    node.intercept = on("eth_getLogs", ({ params: [{ fromBlock: blockNumber }] }) => ({
      result: [
        ["SanctionedAddressesAdded", stack.alice],
        ["SanctionedAddressesRemoved", stack.bob],
      ].map(([name, { address }], logIndex) => ({
        ...stack.oracle.interface.encodeEventLog(name, [[address]]),
        ...{ address: stack.oracle.target, blockNumber, logIndex, transactionHash: ethers.ZeroHash },
      })),
    }));
    await passTime(0);
    expect(await listAfterRound()).to.eql([0]);
  });

  for (const [name, newUrl] of Object.entries(DATABASES)) {
    it(`sweeps within its budget, and goes on in turn after a restart (${name})`, async () => {
      const db = await openDatabase(await newUrl());
      const toEndOfDay = async () => passTime(2 * DAY - ((await ethers.provider.getBlock()).timestamp % DAY) - HOUR);
      const round = async () => (await open(withoutLogs(), { db, dailyBudget: 1 })).listAfterRound();
      await toEndOfDay();
      expect(await round()).to.eql([0, 1]);
      await stack.oracle.addToSanctionsList([stack.alice, stack.bob]);
      expect(await round()).to.eql([0, 1]);
      await toEndOfDay();
      expect(await round()).to.have.length(1);
      expect(await round()).to.have.length(1);
      await toEndOfDay();
      expect(await round()).to.eql([]);
      await db.destroy();
    });
  }

  it("takes over the hits and the place in the logs that release 0.1.0 stored", async () => {
    const [name, bob] = [`oracle:${stack.oracle.target}`, stack.bob.address.toLowerCase()];
    const { hash, blockNumber: block } = await (await stack.oracle.addToSanctionsList([bob])).wait();
    const { keeper, db } = await openKeeper(stack, { sources: [editableList(name, bob)] });
    await keeper.once();
    const memory = {
      version: 1,
      chainId: 31337,
      startBlock: 0,
      block,
      settled: { [bob]: hash },
      answered: { [bob]: hash },
    };
    await updateSource(db, name, { memory: JSON.stringify(memory) });
    await mineBlocks(70);

    const { node, listAfterRound, statuses } = await open(withoutLogs(), { db });
    expect([await listAfterRound(), await statuses()]).to.eql([[0], [CLEARED, SANCTIONED]]);
    expect(Math.min(...node.asked("eth_getLogs").map(([{ fromBlock }]) => Number(fromBlock)))).to.equal(block + 1);
  });

  it("fails on a node of another chain than it was read on", async () => {
    const { keeper, db } = await open();
    await keeper.once();
    const { alerts } = await (await open(on("eth_chainId", { result: "0x1" }), { db })).keeper.once();
    expect(alerts[0].message).to.include("was read on chain 31337, not 1");
  });

  it("refuses an address that is no oracle", async () => {
    const check = (address) => sourceAt(stack.rpcUrl, { address }).check();
    await expect(check(stack.alice.address)).to.be.rejectedWith("is not a contract");
    await expect(check(stack.pool.target)).to.be.rejectedWith("does not answer isSanctioned");
  });
});
