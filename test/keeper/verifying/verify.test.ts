import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture, mine, setBalance, setStorageAt, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { Interface, id } from "ethers";
import { ethers, network } from "hardhat";
import { SavedScan } from "../../../keeper/verifying/saved-scan";
import { verifyDeployment } from "../../../keeper/verifying/verify";
import { governedAbi, poolAbi, registryAbi } from "../../../sdk/chain/contracts";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { scratchDir } from "../../support/cli";
import { entrySlot, POOL_COUNTERS, REGISTRY_LISTS, setBits } from "../../support/contract-storage";
import { WEEK } from "../../support/keeper";
import { rpcAt } from "../../support/keeper-fixtures";
import { keepingState, logSpanLimit } from "../../support/ordinary-nodes";
import { deposit, noteOf, PARTIAL, proveExit, proveWithdrawal, VALUE, withdraw } from "../../support/pool-actions";
import { firstOf, HANG_UP, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { deployStack } from "../../support/stack";

const STRANGER = `0x${"5".repeat(40)}`;
const OWED = 3n * VALUE - PARTIAL.amount;

async function eventfulHistory() {
  const [first, second, third, alice] = await ethers.getSigners();
  const token = await ethers.deployContract("MockQuirkyERC20");
  const stack = await deployStack({
    keepers: [first, second, third],
    pools: [{ mode: "open" }, { asset: token.target, minimumDeposit: 1n, maximumDeposit: VALUE }],
  });
  const { registry, pools } = stack;
  const [pool, tokenPool] = pools;
  const vote = (keeper, included, flagged = 0) => registry.connect(keeper).submit(pool, [0], [included], [flagged], 0);
  for (let i = 0; i < 4; i++) await deposit(pool, alice);
  await token.mint(alice, VALUE);
  await token.connect(alice).approve(tokenPool, VALUE);
  await deposit(tokenPool, alice);
  await registry.exclude(tokenPool, [0]);
  await pool.checkpoint();
  await time.increase(WEEK);

  await vote(first, 0b1111);
  await vote(second, 0b1011, 0b0100);
  await vote(third, 0b0001);
  const [early, late] = [await proveWithdrawal(pool, PARTIAL), await proveWithdrawal(pool, { note: noteOf(1) })];
  const exit = await proveExit(pool);
  await withdraw(pool, early);
  await registry.exclude(pool, [3]);
  await withdraw(pool, late);
  await pool.exit(exit);
  await registry.pardon(pool, [3]);
  await vote(first, 0b1111);

  // Of two keepers one flag removes, where of three it did not.
  await registry.revokeKeeper(third);
  await vote(second, 0b1010, 0b0101);
  await registry.setWaitingPeriod(pool, 0);
  await registry.setMinimumQuorum(1);
  await registry.revokeKeeper(second);
  await deposit(pool, alice);
  await vote(first, 0b10011);
  await pool.checkpoint();
  return { ...stack, token, tokenPool, third };
}

const abi = new Interface([poolAbi, registryAbi, governedAbi].flatMap(({ fragments }) => fragments));

/** A node that shows the `nth` event of a name with some fields changed, and is honest otherwise. */
function forging(rpc, name, nth, changes) {
  const event = abi.getEvent(name);
  async function request(method, params) {
    const result = await rpc.request(method, params);
    const logs = method === "eth_getLogs" ? result.filter((log) => log.topics[0] === event.topicHash) : [];
    if (!logs[nth]) return result;
    const fieldsOf = (log) => abi.decodeEventLog(event, log.data, log.topics);
    const changed = typeof changes === "function" ? changes(logs.map(fieldsOf)) : changes;
    expect(event.inputs.map((input) => input.name)).to.include.members(Object.keys(changed));
    const values = event.inputs.map((input) => changed[input.name] ?? fieldsOf(logs[nth]).getValue(input.name));
    Object.assign(logs[nth], abi.encodeEventLog(event, values));
    return result;
  }
  return { request };
}

describe("verifyDeployment", () => {
  const proxyOf = useProxies();
  let stack: Awaited<ReturnType<typeof eventfulHistory>>;
  const node = { request: (method, params) => network.provider.send(method, params) };
  const verify = (rpc = node, deployment = stack.deployment) => verifyDeployment(rpc, deployment);

  beforeEach(async () => {
    stack = await loadFixture(eventfulHistory);
  });

  it("accepts an honest history, and money that a stranger sent", async () => {
    await stack.token.mint(stack.tokenPool, 1n);
    const { block, pools } = await verify(new HttpRpc(stack.rpcUrl));
    expect(block).to.equal(await ethers.provider.getBlockNumber());
    expect(pools[0]).to.eql({
      address: stack.pool.target,
      counts: { deposits: 5, withdrawals: 2, exits: 1, checkpoints: 2, votes: 6, epochs: 6 },
      root: await stack.registry.currentRoot(stack.pool),
      owed: OWED,
      balance: OWED,
      upgradesRenounced: false,
    });
    expect(pools[1]).to.include({ root: 0n, owed: VALUE, balance: VALUE + 1n });
  });

  it("checks a pool that the deployment file leaves out", async () => {
    const { pools } = await verify(node, { ...stack.deployment, pools: stack.deployment.pools.slice(1) });
    expect(pools.map(({ address }) => address)).to.eql([stack.tokenPool.target, stack.pool.target]);
  });

  for (const during of ["eth_getLogs", "eth_getBalance"]) {
    it(`replays the blocks that came during ${during}, on a provider that prunes and limits`, async () => {
      const timePasses = async (request) => {
        await deposit(stack.pool, stack.third);
        await mineBlocks(130);
        return (await keepingState(128)(request)) ?? request.forward();
      };
      const limits = [on("eth_getLogs", refusal([429]), 6), keepingState(128), logSpanLimit(10)];
      const proxy = await proxyOf(firstOf(...limits, on(during, timePasses, 1)));
      const { pools } = await verify(rpcAt(proxy.url));
      expect(pools[0].counts.deposits).to.equal(6);
    });
  }

  it("goes on from a saved file after a stop, and overwrites no other file", async () => {
    await mineBlocks(150);
    const [path, expected] = [join(scratchDir(), "saved"), await verify()];
    const stopAt = expected.block - 155;
    const down = on("eth_getLogs", ({ params }) => (Number(params[0].fromBlock) > stopAt ? HANG_UP : undefined));
    const proxy = await proxyOf(firstOf(logSpanLimit(10), down));
    const run = () => verifyDeployment(rpcAt(proxy.url), stack.deployment, { saved: new SavedScan(path) });
    await expect(run()).to.be.rejectedWith("Cannot reach");
    appendFileSync(path, '{"events":[{"na');

    Object.assign(proxy, { intercept: undefined, requests: [] });
    expect(await run()).to.eql(expected);
    expect(Number(proxy.asked("eth_getLogs")[0][0].fromBlock)).to.be.above(stopAt);

    writeFileSync(path, "My notes");
    await expect(run()).to.be.rejectedWith("is not a saved check");
    expect(readFileSync(path, "utf8")).to.equal("My notes");
  });

  it("does not call one wrong answer a mismatch", async () => {
    let liar = forging(node, "Deposited", 1, { value: 1 });
    const request = (method, params) => {
      const answer = liar.request(method, params);
      if (method === "eth_getLogs") liar = node;
      return answer;
    };
    expect(await verify({ request })).to.eql(await verify());
  });

  it("does not call a reorg a mismatch", async () => {
    const fork = await network.provider.send("evm_snapshot");
    await deposit(stack.pool, stack.third);
    const request = async (method, params) => {
      const result = await node.request(method, params);
      if (method === "eth_getLogs" && (await network.provider.send("evm_revert", [fork]))) await mine();
      return result;
    };
    await expect(verify({ request })).to.be.rejectedWith(/^A reorg replaced block \d+ during the check/);
  });

  it("fails when the node leaves out the last event", async () => {
    const hidden = (await stack.pool.queryFilter(stack.pool.filters.Checkpointed())).at(-1).transactionHash;
    const request = async (method, params) => {
      const result = await node.request(method, params);
      return method === "eth_getLogs" ? result.filter((log) => log.transactionHash !== hidden) : result;
    };
    await expect(verify({ request })).to.be.rejectedWith("keeps leaving out events");
  });

  describe("catches a forged event:", () => {
    const cases = {
      "a deposit's id": ["Deposited", 1, { depositId: 2 }, "the deposit's id is 2, but the replay gives 1"],
      "a deposit's value": ["Deposited", 1, { value: 1 }, "the commitment is"],
      "a deposit's place": ["Deposited", 1, { noteIndex: 0 }, "the note's index is 0"],
      "a checkpoint's root": ["Checkpointed", 0, { noteRoot: 1 }, "the note root is"],
      "a checkpoint's size": ["Checkpointed", 0, { noteCount: 3 }, "the number of notes is 3"],
      "a change note": ["Withdrawn", 0, { change: 1 }, /at Checkpointed .* the note root is/],
      "a change note's place": ["Withdrawn", 0, { changeIndex: 0 }, "the change note's index is 0"],
      "a second spend": ["Withdrawn", 1, ([{ nullifier }]) => ({ nullifier }), "its note was spent before"],
      "a payout above all notes": ["Withdrawn", 0, { amount: 4n * VALUE + 1n }, `all notes hold ${4n * VALUE}`],
      "a voided root called canonical": ["Withdrawn", 1, { canonical: true }, "canonical is true"],
      "an unknown root called canonical": ["Withdrawn", 0, { association: 1 }, "canonical is true"],
      "a valid root called otherwise": ["Withdrawn", 0, { canonical: false }, "canonical is false"],
      "an exit to a stranger": ["Exited", 0, { depositor: STRANGER }, `the payee is ${STRANGER}`],
      "an exit above its deposit": ["Exited", 0, { amount: VALUE + 1n }, "it pays more than deposit 2 put in"],
      "an exit of no deposit": ["Exited", 0, { depositId: 4 }, "deposit 4 does not exist"],
      "a stranger's vote": ["VotesSubmitted", 0, { keeper: STRANGER }, "is not a keeper"],
      "a revoked keeper's vote": ["VotesSubmitted", 5, (all) => ({ keeper: all[2].keeper }), "is not a keeper"],
      "a vote before a deposit": ["VotesSubmitted", 0, { flagged: [0b10000] }, "deposit 4 does not exist yet"],
      "a vote both ways": ["VotesSubmitted", 0, { flagged: [0b10] }, "both includes and flags deposit 1"],
      "a vote past a gap": ["VotesSubmitted", 0, { wordIndexes: [1] }, "word 1 leaves a gap"],
      "a vote within the waiting period": ["PoolRegistered", 0, { waitingPeriod: 2 * WEEK }, /deposit 0 is \d+ s old/],
      "a vote in no registered pool": ["PoolRegistered", 0, { pool: STRANGER }, "is not registered"],
      "a tally with no epoch": ["VotesSubmitted", 2, { included: [0b0101] }, "no epoch follows"],
      "an epoch with no quorum": ["MinimumQuorumSet", 0, { minimumQuorum: 3 }, "no vote or bar calls for this epoch"],
      "an epoch's word": [
        "EpochPublished",
        1,
        { words: [0b1111] },
        /the new word 0 is 0x0+f, but the replay gives 0x0+b$/,
      ],
      "an epoch's extra word": ["EpochPublished", 0, { wordIndexes: [0, 1], words: [0, 1] }, "the new word 1 is"],
      "an epoch's root": ["EpochPublished", 1, { root: 1 }, "the list root is"],
      "an epoch's number": ["EpochPublished", 1, { epoch: 3 }, "the epoch is 3"],
      "an epoch's deposits": ["EpochPublished", 1, { depositCount: 5 }, "the number of deposits is 5"],
      "a hidden removal": ["EpochPublished", 2, { isRemoval: false }, "isRemoval is false"],
      "a stranger's bar": ["DepositsBarred", 1, { guardian: STRANGER }, "is not a guardian"],
      "a bar before a deposit": ["DepositsBarred", 0, { depositIds: [1] }, "deposit 1 does not exist yet"],
      "a return with no pardon": ["DepositsPardoned", 0, { depositIds: [2] }, "no vote or bar calls for this epoch"],
    };
    for (const [name, [event, nth, changes, problem]] of Object.entries(cases)) {
      it(name, async () => {
        const error = await expect(verify(forging(node, event, nth, changes))).to.be.rejectedWith(problem);
        expect(error.code).to.equal("MISMATCH");
        expect(error.message).to.match(/^Mismatch at \w+ in block \d+ \(0x\w{64}\): /);
      });
    }
  });

  describe("catches altered state:", () => {
    const inList = (offset) => entrySlot(REGISTRY_LISTS, BigInt(stack.pool.target)) + offset;
    const header = (offset, width, value) => () => setBits(stack.registry.target, inList(0n), offset, width, value);
    const set = (slot, value = 0xffn) => setStorageAt(stack.registry.target, slot, value);
    const votesOf = ({ address }) => entrySlot(inList(6n), BigInt(address));
    const counter = (offset, value) => () => setBits(stack.pool.target, POOL_COUNTERS, offset, 32n, value);
    const unsetCheckpoint = async () =>
      setStorageAt(stack.pool.target, entrySlot(POOL_COUNTERS + 5n, await stack.pool.noteRoot()), 0);
    const cases = {
      "the keepers": [() => set(REGISTRY_LISTS - 2n, 0n), "the set of keepers is empty"],
      "the quorum": [() => setBits(stack.registry.target, REGISTRY_LISTS - 3n, 64n, 8n, 9), "the minimum quorum is 9"],
      "a registration": [header(0n, 8n, 0), "isRegistered is false"],
      "the waiting period": [header(8n, 32n, 9), "the waiting period is 9"],
      "the number of words": [header(40n, 32n, 2), "the number of words is 2"],
      "the epoch": [header(72n, 64n, 9), "the epoch is 9"],
      "a removal forgotten": [header(136n, 64n, 0), /the validity of root \w+ is true/],
      "a removal made up": [header(136n, 64n, 6), /the validity of root \w+ is false/],
      "the list root": [() => set(inList(1n)), ": the root is"],
      "a word": [() => set(entrySlot(inList(2n), 0)), ": word 0 is"],
      "a bar": [() => set(entrySlot(inList(5n), 0)), "the bar mask of word 0 is"],
      "a keeper's flags": [() => set(entrySlot(votesOf(stack.accounts[0]) + 1n, 0)), "flag mask of word 0 is"],
      "a revoked keeper's votes": [() => set(entrySlot(votesOf(stack.third), 0)), "include mask of word 0 is"],
      "the number of deposits": [counter(128n, 9), "the number of deposits is 9"],
      "the number of notes": [counter(64n, 9), "the number of notes is 9"],
      "the note tree": [() => setStorageAt(stack.pool.target, entrySlot(POOL_COUNTERS + 3n, 2), 1), "the note root is"],
      "a checkpoint": [unsetCheckpoint, "its newest checkpoint is not stored"],
      "one wei missing": [() => setBalance(stack.pool.target, OWED - 1n), `it holds ${OWED - 1n} and owes ${OWED}`],
      "one token unit missing": [
        () => setStorageAt(stack.token.target, entrySlot(0n, BigInt(stack.tokenPool.target)), VALUE - 1n),
        `it is insolvent: it holds ${VALUE - 1n}`,
      ],
    };
    for (const [name, [tamper, problem]] of Object.entries(cases)) {
      it(name, async () => {
        await mine();
        await tamper();
        expect((await expect(verify()).to.be.rejectedWith(problem)).code).to.equal("MISMATCH");
      });
    }

    for (const [view, answer, problem] of [
      ["isEnforced", true, "an enforced pool paid under a root that was not valid"],
      ["registry", STRANGER, "it uses another registry"],
    ]) {
      it(`a pool's ${view}`, async () => {
        const request = async (method, params) =>
          params[0]?.data === id(`${view}()`).slice(0, 10)
            ? poolAbi.encodeFunctionResult(view, [answer])
            : node.request(method, params);
        await expect(verify({ request })).to.be.rejectedWith(problem);
      });
    }
  });
});
