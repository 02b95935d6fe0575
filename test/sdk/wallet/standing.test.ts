import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { registryAbi } from "../../../sdk/chain/contracts";
import { mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { deployStack, passTime } from "../../support/stack";
import { depositCrowd, expectCode, ONE, WAITING_PERIOD, walletFor } from "../../support/wallet";

/** Three keepers with a quorum of two. Alice has deposits 0 to 2, and a stranger deposit 3. */
async function threeKeepers() {
  const [admin, alice, second, third, stranger] = await ethers.getSigners();
  const keepers = [admin, second, third];
  const stack = { ...(await deployStack({ keepers, pools: [{ waitingPeriod: WAITING_PERIOD }] })), alice, stranger };
  const wallet = await walletFor(stack, "alice", { signer: alice });
  for (let i = 0; i < 3; i++) await wallet.deposit(ONE);
  await depositCrowd(stack, 1);
  await stack.pool.checkpoint();
  const vote = (k, included, flagged) =>
    stack.registry.connect(keepers[k]).submit(stack.pool, [0], [included], [flagged], 0);
  return { ...stack, keepers, vote };
}

const selectorOf = (name) => registryAbi.getFunction(name).selector;
const onView = (name, answer, times?) =>
  on("eth_call", ({ params }) => (params[0].data.startsWith(selectorOf(name)) && answer) || undefined, times);

describe("flagged and barred deposits", () => {
  const proxyOf = useProxies();
  let stack: Awaited<ReturnType<typeof threeKeepers>>;
  beforeEach(async () => {
    stack = await loadFixture(threeKeepers);
  });
  const open = (options = {}) => walletFor(stack, "alice", { depositors: [stack.alice.address], ...options });
  async function standings(wallet) {
    await wallet.sync();
    return wallet.notes().map(({ state, refusal = "-", flaggedBy = [] }) => `${state} ${refusal} ${flaggedBy.length}`);
  }

  it("are told apart from those that may yet join, by the registry's own threshold", async () => {
    const { registry, pool, vote, keepers } = stack;
    const wallet = await open({ signer: stack.stranger });
    await registry.exclude(pool, [2]);
    expect(await standings(wallet)).to.eql(["waiting - 0", "waiting - 0", "waiting barred 0"]);
    await vote(0, 0, 0b011);
    await vote(1, 0, 0b001);
    expect(await standings(wallet)).to.eql(["waiting flagged 2", "waiting - 1", "waiting barred 0"]);
    expect(wallet.notes()[1].flaggedBy).to.eql([keepers[0].address]);

    const [recipient, amount] = [keepers[2].address, ONE];
    const withdraw = (depositId?) => wallet.prepareWithdrawal({ amount, recipient, depositId });
    await expectCode(withdraw(0), "NOT_INCLUDED", "is flagged, which keeps it off the inclusion list: appeal");
    await expectCode(withdraw(2), "NOT_INCLUDED", "is barred");
    await expectCode(withdraw(), "NOT_INCLUDED", "Deposit 1 is not on the inclusion list: wait");
    await expectCode(wallet.preparePayment({ amount, recipient }), "NOT_INCLUDED", "Deposit 1 is not on");
    await expectCode(wallet.preparePayment({ amount: 2n * ONE, recipient }), "NOT_INCLUDED", "appeal");

    await passTime(WAITING_PERIOD);
    await registry.setMinimumQuorum(3);
    expect(await standings(wallet)).to.eql(["unlisted flagged 2", "unlisted flagged 1", "unlisted barred 0"]);
    await registry.setMinimumQuorum(2);
    await vote(1, 0b010, 0b001);
    await vote(2, 0b010, 0);
    await registry.pardon(pool, [2]);
    expect(await standings(wallet)).to.eql(["unlisted flagged 2", "ready - 1", "unlisted - 0"]);
    await registry.revokeKeeper(keepers[0]);
    expect(await standings(wallet)).to.eql(["unlisted flagged 1", "ready - 0", "unlisted - 0"]);
  });

  it("are read alike by every wallet, and again only when the registry or the chain has changed", async () => {
    await stack.vote(0, 0, 1);
    await stack.registry.exclude(stack.pool, [0]);
    const [hers, his, cache] = [await proxyOf(), await proxyOf(), new Map()];
    await open({ rpc: hers.url, cache });
    await walletFor(stack, "bob", { rpc: his.url, cache: new Map() });
    const calls = (proxy) => proxy.asked("eth_call").map(([{ data }]) => data);
    expect(calls(hers)).to.have.members(calls(his));

    const reads = () => calls(hers).filter((data) => data.startsWith(selectorOf("getVotes"))).length;
    await mineBlocks(1);
    const wallet = await open({ rpc: hers.url, cache });
    expect([reads(), wallet.notes()[0].refusal]).to.eql([3, "barred"]);

    const fork = await takeSnapshot();
    await stack.registry.exclude(stack.pool, [1]);
    expect((await standings(wallet))[1]).to.equal("waiting barred 0");
    await fork.restore();
    await stack.registry.exclude(stack.pool, [2]);
    await mineBlocks(2);
    expect((await standings(wallet)).slice(1)).to.eql(["waiting - 0", "waiting barred 0"]);
  });

  it("are read again from a node that is pruned or behind, and called unknown if it refuses", async () => {
    await stack.registry.exclude(stack.pool, [0]);
    for (const message of ["missing trie node", "header not found"]) {
      const proxy = await proxyOf(onView("getBars", refusal([200, -32000, message]), 1));
      expect((await open({ rpc: proxy.url })).notes()[0].refusal).to.equal("barred");
    }
    const short = { result: registryAbi.encodeFunctionResult("getBars", [[]]) };
    for (const answer of [refusal([200, -32000, "out of gas"]), short]) {
      const wallet = await open({ rpc: (await proxyOf(onView("getBars", answer))).url, signer: stack.alice });
      expect(wallet.pool.votesProblem.message).to.include("Cannot read the keepers' votes");
      const request = { amount: ONE, recipient: stack.stranger.address };
      await expectCode(wallet.prepareWithdrawal(request), "NOT_INCLUDED", "may be flagged");
      expect((await wallet.prepareExit(0)).amount).to.equal(ONE);
    }
  });
});
