import { loadFixture, mine } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { registryAbi } from "../../sdk/chain/contracts";
import { depositFrom, editableList, HOUR, listedIds, openKeeper, WEEK } from "../support/keeper";
import { deployStack, passTime } from "../support/stack";

async function threeDeposits() {
  const stack = await deployStack();
  const [, alice, bob, mallory] = stack.accounts;
  await depositFrom(stack.pool, alice, bob, mallory);
  return { ...stack, alice, bob, mallory };
}

describe("Keeper", () => {
  const sentCount = ({ accounts }) => ethers.provider.getTransactionCount(accounts[0]);

  it("keeps young deposits waiting, and flags a listed depositor at once", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper, statuses } = await openKeeper(stack, { sources: [editableList("list", stack.mallory.address)] });
    await passTime(WEEK - HOUR);
    await keeper.once();

    expect(await statuses()).to.eql(["waiting:too_young", "waiting:too_young", "flagged:sanctions"]);
    const [included, flagged] = await stack.registry.getVotes(stack.pool, stack.accounts[0], 0, 1);
    expect([...included, ...flagged]).to.eql([0n, 0b100n]);
  });

  it("checkpoints, then includes the clean deposits with the root that it expects", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper } = await openKeeper(stack, { sources: [editableList("list", stack.mallory.address)] });
    await passTime(WEEK);
    await keeper.once();

    expect(await listedIds(stack)).to.eql([0, 1]);
    const [checkpoint] = await stack.pool.queryFilter(stack.pool.filters.Checkpointed());
    const [votes] = await stack.registry.queryFilter(stack.registry.filters.VotesSubmitted());
    expect(checkpoint.blockNumber).to.be.below(votes.blockNumber);
    const { root } = registryAbi.decodeFunctionData("submit", (await votes.getTransaction()).data);
    expect(root).to.equal(await stack.registry.currentRoot(stack.pool));
  });

  it("votes on a deposit only once it is 64 blocks deep", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper } = await openKeeper(stack);
    await network.provider.send("evm_increaseTime", [WEEK]);
    for (let i = 0; i < 61; i++) await mine();
    await keeper.once();
    expect(await listedIds(stack)).to.eql([]);

    await mine();
    const [job] = (await keeper.dryRun()).filter(({ purpose }) => purpose === "votes");
    expect(job.words.map((word) => word.included)).to.eql([0b001n]);
  });

  it("sends nothing when nothing changed", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper } = await openKeeper(stack);
    await passTime(WEEK);
    await keeper.once();
    const sent = await sentCount(stack);

    await passTime(WEEK);
    await keeper.once();
    await keeper.round();
    expect(await sentCount(stack)).to.equal(sent);
  });

  it("removes within the hour, and restores only on the hour", async () => {
    const stack = await loadFixture(threeDeposits);
    const list = editableList();
    const { keeper } = await openKeeper(stack, { sources: [list] });
    const { timestamp } = await ethers.provider.getBlock("latest");
    await passTime(WEEK + HOUR - (timestamp % HOUR) + 60);
    await keeper.round();
    expect(await listedIds(stack)).to.eql([0, 1, 2]);

    list.addresses = [stack.bob.address];
    await keeper.round();
    expect(await listedIds(stack)).to.eql([0, 2]);

    list.addresses = [];
    await keeper.round();
    expect(await listedIds(stack)).to.eql([0, 2]);
    await passTime(HOUR);
    await keeper.round();
    expect(await listedIds(stack)).to.eql([0, 1, 2]);
  });

  it("neither admits nor removes during an outage, and catches up after it", async () => {
    const stack = await loadFixture(threeDeposits);
    const list = editableList("list", stack.mallory.address);
    const { keeper, statuses } = await openKeeper(stack, { sources: [list] });
    await passTime(WEEK);
    await keeper.once();

    list.outage = true;
    await depositFrom(stack.pool, stack.alice, stack.mallory);
    await passTime(WEEK);
    const { alerts } = await keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1]);
    expect((await statuses()).slice(3)).to.eql(["waiting:stale_list", "flagged:sanctions"]);
    expect(alerts).to.eql([{ name: "failing_source", subject: "list", message: "list is down" }]);

    list.outage = false;
    await keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1, 3]);
  });

  it("flags a barred deposit, and votes it back after a pardon", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper, statuses } = await openKeeper(stack);
    await passTime(WEEK);
    await keeper.once();

    await stack.registry.exclude(stack.pool, [1]);
    await keeper.once();
    expect((await statuses())[1]).to.equal("flagged:barred");

    await stack.registry.pardon(stack.pool, [1]);
    await keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1, 2]);
  });

  it("won't start without a source", async () => {
    await expect(openKeeper(await loadFixture(threeDeposits), { sources: [] })).to.be.rejectedWith("set BLOCKLISTS");
  });
});
