import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { OracleSource } from "../../../keeper/screening/oracle";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { depositFrom, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { deployStack, passTime } from "../../support/stack";

async function withOracle() {
  const stack = await deployStack();
  const [, alice, bob] = stack.accounts;
  const oracle = await ethers.deployContract("MockSanctionsOracle");
  await depositFrom(stack.pool, alice, bob);
  await passTime(WEEK);
  return { ...stack, oracle, alice, bob };
}

/** `intercept` may answer a request in the node's place. */
function sourceOf({ rpcUrl, oracle }, intercept = (_method, _params) => undefined, address = oracle.target) {
  const node = new HttpRpc(rpcUrl);
  const rpc = { request: async (method, params) => intercept(method, params) ?? node.request(method, params) };
  return new OracleSource({ rpc, address, startBlock: 0 });
}

describe("OracleSource", () => {
  it("removes a depositor at once, and restores it when the delisting has settled", async () => {
    const stack = await loadFixture(withOracle);
    const { keeper } = await openKeeper(stack, { sources: [sourceOf(stack)] });
    const listAfterRound = () => keeper.once().then(() => listedIds(stack));
    expect(await listAfterRound()).to.eql([0, 1]);

    await stack.oracle.addToSanctionsList([stack.bob, stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    await stack.oracle.removeFromSanctionsList([stack.bob]);
    expect(await listAfterRound()).to.eql([0]);
    await passTime(0);
    expect(await listAfterRound()).to.eql([0, 1]);
  });

  it("goes on after a restart from where it was, and delists nobody when the node then leaves logs out", async () => {
    const stack = await loadFixture(withOracle);
    const { blockNumber } = await (await stack.oracle.addToSanctionsList([stack.bob])).wait();
    const { keeper, db } = await openKeeper(stack, { sources: [sourceOf(stack)] });
    await keeper.once();
    await passTime(0);

    const starts = [];
    const silent = sourceOf(stack, (method, [filter]) => {
      if (method !== "eth_getLogs") return undefined;
      starts.push(Number(filter.fromBlock));
      return [];
    });
    await (await openKeeper(stack, { db, sources: [silent] })).keeper.once();
    expect([starts[0], await listedIds(stack)]).to.eql([blockNumber - 63, [0]]);
  });

  it("fails on a node of another chain than it was read on", async () => {
    const stack = await loadFixture(withOracle);
    const { keeper, db } = await openKeeper(stack, { sources: [sourceOf(stack)] });
    await keeper.once();
    const moved = sourceOf(stack, (method) => (method === "eth_chainId" ? "0x1" : undefined));
    const { alerts } = await (await openKeeper(stack, { db, sources: [moved] })).keeper.once();
    expect(alerts[0].message).to.include("was read on chain 31337, not 1");
  });

  it("refuses an address that is no oracle", async () => {
    const stack = await loadFixture(withOracle);
    await expect(sourceOf(stack, undefined, stack.alice.address).check()).to.be.rejectedWith("is not a contract");
    await expect(sourceOf(stack, undefined, stack.pool.target).check()).to.be.rejectedWith(
      "does not answer isSanctioned",
    );
  });
});
