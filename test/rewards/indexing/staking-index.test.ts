import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256, toQuantity } from "ethers";
import { ethers } from "hardhat";
import { forgetRewardEvents, replayStakeEvents } from "../../../rewards/indexing/reward-events";
import { indexStaking } from "../../../rewards/indexing/staking-index";
import { openDatabase } from "../../../service/database/open";
import { DATABASES } from "../../support/databases";
import { rpcAt } from "../../support/keeper-fixtures";
import { mineBlocks, on, useProxies } from "../../support/proxy";
import { deployRewards } from "../../support/rewards";

const DEPTH = 3;

/** Stakes of 1, 2 and 3 wei are final. */
async function threeStakes() {
  const [staker] = await ethers.getSigners();
  const { deployment, token, staking } = await deployRewards({ keepers: [staker] });
  await token.mint(staker, 100n);
  await token.approve(staking, MaxUint256);
  const stake = (amount) => staking.stake(staker, amount);
  for (const amount of [1, 2, 3]) await stake(amount);
  await mineBlocks(DEPTH);
  return { deployment, stake };
}

async function stakesIn(db) {
  const changes = [];
  await replayStakeEvents(db, Number.POSITIVE_INFINITY, ({ change }) => change && changes.push(Number(change)));
  return changes;
}

describe("the staking chain's index", () => {
  const startProxy = useProxies();
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((db) => db.destroy())));

  async function open(url = ":memory:") {
    const [{ deployment, stake }, proxy, db] = [
      await loadFixture(threeStakes),
      await startProxy(),
      await openDatabase(url),
    ];
    opened.push(db);
    const index = (overrides) =>
      indexStaking({ db, rpc: rpcAt(proxy.url), deployment, finalityDepth: DEPTH, ...overrides });
    const failure = (overrides) =>
      index(overrides).then(
        () => "no failure",
        (error) => error.message,
      );
    return { db, deployment, stake, proxy, index, failure };
  }

  it("takes an event only once it is final, so a reorg before that leaves no trace", async () => {
    const { db, stake, index } = await open();
    const snapshot = await takeSnapshot();
    await stake(4);
    await index();
    expect(await stakesIn(db)).to.deep.equal([1, 2, 3]);

    await snapshot.restore();
    await stake(5);
    await mineBlocks(DEPTH);
    await index();
    expect(await stakesIn(db)).to.deep.equal([1, 2, 3, 5]);
  });

  for (const [which, position] of [
    ["in the middle", -2],
    ["at the end", -1],
  ]) {
    it(`fails while the node leaves out a log ${which}, and resumes after`, async () => {
      const { db, proxy, index, failure } = await open();
      let lost;
      proxy.intercept = on("eth_getLogs", async ({ forward }) => {
        const { result } = await forward();
        lost ??= result.filter(({ topics }) => topics.length === 3).at(position).data;
        return { result: result.filter(({ data }) => data !== lost) };
      });
      expect(await failure()).to.include("keeps leaving out events");
      proxy.intercept = undefined;
      await index();
      expect(await stakesIn(db)).to.deep.equal([1, 2, 3]);
    });
  }

  it("does not take a lagging node's word for blocks that it has not seen", async () => {
    const { db, deployment, proxy, index, failure } = await open();
    let heads = 0;
    proxy.intercept = on("eth_getBlockByNumber", ({ params, forward }) =>
      params[0] === "latest" && ++heads >= 2 ? forward([toQuantity(deployment.startBlock), false]) : undefined,
    );
    expect(await failure()).to.include("which was already seen");
    proxy.intercept = undefined;
    await index();
    expect(await stakesIn(db)).to.deep.equal([1, 2, 3]);
  });

  it("refuses a replaced final block and another deployment, until a reindex", async () => {
    const { db, deployment, stake, index, failure } = await open();
    const snapshot = await takeSnapshot();
    await stake(4);
    await index({ finalityDepth: 0 });
    const other = (changes) => failure({ deployment: { ...deployment, ...changes } });
    expect(await other({ chainId: 1 })).to.include("another rewards deployment (staking");
    expect(await other({ startBlock: deployment.startBlock + 1 })).to.include("at the same addresses");

    await snapshot.restore();
    await stake(5);
    expect(await failure()).to.include("which was recorded as final");
    await forgetRewardEvents(db);
    await index({ finalityDepth: 0 });
    expect(await stakesIn(db)).to.deep.equal([1, 2, 3, 5]);
  });

  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`stores each event once when several index at once, in ${kind}`, async () => {
      const { db, index } = await open(await newUrl());
      await Promise.all([DEPTH + 1, DEPTH, DEPTH].map((finalityDepth) => index({ finalityDepth })));
      expect(await stakesIn(db)).to.deep.equal([1, 2, 3]);
    });
  }
});
