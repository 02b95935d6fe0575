import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256 } from "ethers";
import { ethers } from "hardhat";
import { sanctionsBefore } from "../../../rewards/indexing/sanctions-index";
import { indexStaking } from "../../../rewards/indexing/staking-index";
import { openDatabase } from "../../../service/database/open";
import { rpcAt } from "../../support/keeper-fixtures";
import { keepingState } from "../../support/ordinary-nodes";
import { firstOf, headNumber, mineBlocks, on, useProxies } from "../../support/proxy";
import { deployRewards } from "../../support/rewards";

/** One staker is listed before the period's end, and another after it. */
async function twoListings() {
  const [keeper, early, late] = await ethers.getSigners();
  const oracle = await ethers.deployContract("MockSanctionsOracle");
  const { deployment, token, staking } = await deployRewards({ keepers: [keeper], sanctionsOracle: oracle.target });
  for (const staker of [early, late]) {
    await token.mint(staker, 1n);
    await token.connect(staker).approve(staking, MaxUint256);
    await staking.connect(staker).stake(keeper, 1n);
  }
  await oracle.addToSanctionsList([early]);
  const [listedAt, listedIn] = [await time.latest(), await headNumber()];
  await oracle.addToSanctionsList([late]);
  const end = await time.latest();
  await mineBlocks(12);
  return { deployment, oracle, early: early.address.toLowerCase(), listedAt, listedIn, end };
}

describe("The sanctions at a reward period's end", () => {
  const startProxy = useProxies();

  async function open() {
    const [fixture, node, db] = [await loadFixture(twoListings), await startProxy(), await openDatabase(":memory:")];
    const { deployment, oracle, listedIn, end } = fixture;
    const chain = { db, rpc: rpcAt(node.url), deployment, finalityDepth: 3, oracleStartBlock: 0 };
    const isKept = (log) => log.address !== oracle.target.toLowerCase() || Number(log.blockNumber) > listedIn;
    return {
      ...fixture,
      prunedLogs: on("eth_getLogs", async ({ forward }) => ({ result: (await forward()).result.filter(isKept) })),
      async listedThrough(...interceptors) {
        node.intercept = firstOf(...interceptors);
        return [...(await sanctionsBefore(chain, end, await indexStaking(chain))).listed];
      },
    };
  }

  it("come from the events where the node has no old state, whatever has changed since", async () => {
    const { listedThrough, oracle, early, listedAt } = await open();
    expect(await listedThrough()).to.eql([[early, listedAt]]);
    await oracle.removeFromSanctionsList([early]);
    expect(await listedThrough(keepingState(8))).to.eql([[early, listedAt]]);
  });

  it("come from the contract where the node has pruned the events", async () => {
    const { listedThrough, prunedLogs, early } = await open();
    expect(await listedThrough(prunedLogs)).to.eql([[early, null]]);
  });

  it("are refused where the node has neither, and are read again from a better one", async () => {
    const { listedThrough, prunedLogs, oracle, early, listedAt } = await open();
    const refusal = `do not explain what it says of ${ethers.getAddress(early)}`;
    await expect(listedThrough(prunedLogs, keepingState(8))).to.be.rejectedWith(refusal);
    await oracle.removeFromSanctionsList([early]);
    await expect(listedThrough(prunedLogs, keepingState(8))).to.be.rejectedWith(refusal);
    expect(await listedThrough(keepingState(8))).to.eql([[early, listedAt]]);
  });
});
