import { loadFixture, setNextBlockBaseFeePerGas, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { keccak256, parseUnits } from "ethers";
import { ethers, network } from "hardhat";
import { submitGasLimit } from "../../../keeper/publishing/calls";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { registryAbi } from "../../../sdk/chain/contracts";
import { DAY, depositFrom, editableList, HOUR, listedIds, openKeeper, WEEK } from "../../support/keeper";
import {
  matureDeposits,
  passToNextHour,
  recordingLog,
  rpcAt,
  sentThrough,
  twoPools,
  useManualMining,
} from "../../support/keeper-fixtures";
import { deposit, noteOf, PARTIAL, proveWithdrawal, withdraw } from "../../support/pool-actions";
import { firstOf, HANG_UP, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { flashbotsProtect, pricingStorageAt } from "../../support/sending-nodes";
import { passTime } from "../../support/stack";

const gwei = (amount) => parseUnits(`${amount}`, 9);
const SEND = "eth_sendRawTransaction";
const swallowing = on(SEND, ({ params }) => ({ result: keccak256(params[0]) }));

describe("Publisher", () => {
  const proxyOf = useProxies();
  const stopMining = useManualMining();

  /** A keeper of the first pool, or of `pools` pools. `sent` tells what it has sent since it was last asked. */
  async function setUp({ fixture = matureDeposits, pools = 1, ...overrides } = {}) {
    const stack = await loadFixture(fixture);
    const [proxy, list] = [await proxyOf(), editableList()];
    const deployment = { ...stack.deployment, pools: stack.deployment.pools.slice(0, pools) };
    const options = { deployment, rpc: rpcAt(proxy.url), sources: [list], ...overrides };
    const opened = await openKeeper(stack, options);
    let told = 0;
    function sent() {
      const fresh = sentThrough(proxy).slice(told);
      told += fresh.length;
      return fresh.map(({ nonce, to, from, data }) => {
        if (to !== stack.registry.target) return { nonce, what: to === from ? "cancel" : "checkpoint" };
        const [pool, indexes, included, flagged] = registryAbi.decodeFunctionData("submit", data).toArray(true);
        return {
          nonce,
          pool,
          indexes: indexes.map(Number),
          what: `include ${included[0].toString(2)} flag ${flagged[0].toString(2)}`,
        };
      });
    }
    return { ...stack, ...opened, stack, proxy, list, sent, options: { ...options, db: opened.db } };
  }

  const whatOf = (sent) => sent.map(({ what }) => what);

  /** Deposits 0 to 2 are listed, and Carol's deposit 3 is due and checkpointed. */
  async function beforeRoutineVotes(overrides?) {
    const run = await setUp(overrides);
    await run.keeper.once();
    await depositFrom(run.pool, run.carol);
    await run.pool.connect(run.carol).checkpoint();
    await passToNextHour(WEEK);
    run.sent();
    return run;
  }

  describe("with a transaction pending", () => {
    it("puts a removal, with no new include bit, in a routine call's place, and sends the rest after it", async () => {
      const { keeper, list, sent, stack, bob } = await beforeRoutineVotes();
      await stopMining();
      await keeper.round();
      list.addresses = [bob.address];
      await keeper.round();
      const [routine, removal] = sent();
      expect([routine.what, removal]).to.deep.equal([
        "include 1111 flag 0",
        { ...routine, what: "include 101 flag 10" },
      ]);

      await mineBlocks(1);
      expect(await listedIds(stack)).to.eql([0, 2]);
      await keeper.round();
      await mineBlocks(1);
      expect(await listedIds(stack)).to.eql([0, 2, 3]);
    });

    it("queues a removal behind another", async () => {
      const { keeper, list, sent, stack, alice, bob } = await setUp();
      await keeper.once();
      await stopMining();
      sent();
      for (const { address } of [alice, bob]) {
        list.addresses.push(address);
        await keeper.round();
      }
      const [first, ...none] = sent();
      expect([first.what, none]).to.eql(["include 110 flag 1", []]);

      await mineBlocks(1);
      await keeper.round();
      await mineBlocks(1);
      expect(sent()).to.eql([{ ...first, nonce: first.nonce + 1, what: "include 100 flag 11" }]);
      expect(await listedIds(stack)).to.eql([2]);
    });

    it("outbids routine votes that are stuck at their ceiling with a removal", async () => {
      const { keeper, list, proxy, stack, bob } = await beforeRoutineVotes();
      const mineAt200 = async () => setNextBlockBaseFeePerGas(gwei(200)).then(() => mineBlocks(1));
      await stopMining();
      await mineAt200();
      await keeper.round();
      await mineAt200();
      expect([sentThrough(proxy).at(-1).maxFeePerGas, await listedIds(stack)]).to.eql([gwei(100), [0, 1, 2]]);

      list.addresses = [bob.address];
      await keeper.round();
      await mineAt200();
      expect(await listedIds(stack)).to.eql([0, 2]);
    });

    it("cancels routine votes that the removal cannot outbid under the ceiling on a whole transaction", async () => {
      const ceilings = {
        perGas: gwei(100),
        urgentPerGas: gwei(500),
        perTransaction: gwei(1) * submitGasLimit(1, 1, 1),
      };
      const { keeper, list, sent, stack, bob } = await beforeRoutineVotes({ ceilings });
      await stopMining();
      await keeper.round();
      list.addresses = [bob.address];
      for (let blocks = 0; blocks < 2; blocks++) {
        await keeper.round();
        await mineBlocks(1);
      }
      expect(whatOf(sent())).to.eql(["include 1111 flag 0", "cancel", "include 101 flag 10"]);
      expect(await listedIds(stack)).to.eql([0, 2]);
    });

    const outdating = {
      "its depositor is flagged": ({ list, carol }) => list.addresses.push(carol.address),
      "its screening has gone stale": async ({ list }) => {
        list.outage = true;
        await passTime(DAY + HOUR);
      },
    };
    for (const [name, outdate] of Object.entries(outdating)) {
      it(`cancels a vote for a deposit once ${name}`, async () => {
        const run = await beforeRoutineVotes();
        const { keeper, proxy, sent, stack } = run;
        proxy.intercept = swallowing;
        await keeper.round();
        await outdate(run);
        proxy.intercept = undefined;
        await keeper.round();
        const [votes, cancel] = sent();
        expect(cancel).to.eql({ nonce: votes.nonce, what: "cancel" });
        expect(await listedIds(stack)).to.eql([0, 1, 2]);
      });
    }

    it("lets no older votes that a reorg brought back undo a removal", async () => {
      const { keeper, list, sent, stack, pool, carol, bob, registry } = await setUp();
      await keeper.once();
      await depositFrom(pool, carol);
      await passToNextHour(WEEK);
      const snapshot = await takeSnapshot();
      sent();
      await keeper.round();
      const [checkpoint, votes] = sent();

      await snapshot.restore();
      await mineBlocks(3);
      await stopMining();
      list.addresses = [bob.address];
      await keeper.round();
      await mineBlocks(1);
      expect(sent().map(({ nonce, what }) => [nonce, what])).to.eql([
        [votes.nonce, "cancel"],
        [checkpoint.nonce, "include 101 flag 10"],
      ]);
      await network.provider.send("evm_setAutomine", [true]);
      await keeper.round();
      expect(whatOf(sent())).to.eql(["checkpoint", "include 1101 flag 10"]);
      expect([await listedIds(stack), await registry.currentEpoch(pool)]).to.eql([[0, 2, 3], 3n]);
    });
  });

  it("plans again within the hour when a guardian's bar makes its votes revert", async () => {
    const { keeper, proxy, stack, registry, pool, carol, db } = await beforeRoutineVotes();
    await registry.grantRole(await registry.GUARDIAN_ROLE(), carol);
    proxy.intercept = on(
      SEND,
      ({ forward }) =>
        registry
          .connect(carol)
          .exclude(pool, [0])
          .then(() => forward()),
      1,
    );
    await keeper.round();
    expect(await listedIds(stack)).to.eql([1, 2, 3]);
    expect(await db.selectFrom("transactions").select("purpose").where("state", "=", "failed").execute()).to.eql([
      { purpose: "votes" },
    ]);
  });

  it("spends no gas on votes that the registry would refuse, and says why", async () => {
    const { keeper, proxy, sent } = await beforeRoutineVotes();
    const error = {
      code: 3,
      message: "execution reverted",
      data: registryAbi.encodeErrorResult("UnknownDeposit", [3]),
    };
    proxy.intercept = on("eth_call", ({ params }) => (params[0].from ? { error } : undefined));
    await expect(keeper.round()).to.be.rejectedWith("The registry would refuse the keeper's votes: UnknownDeposit(3)");
    expect(sent()).to.eql([]);
  });

  describe("when the registry would refuse the first pool's votes", () => {
    const error = { code: 3, message: "execution reverted" };
    const isFor = (pool, { from, data }) => from && registryAbi.decodeFunctionData("submit", data)[0] === pool.target;
    const refusing = (pool) => on("eth_call", ({ params }) => (isFor(pool, params[0]) ? { error } : undefined));

    it("serves the second, fails the round, and serves the first as soon as it can", async () => {
      const { keeper, proxy, stack, pool, pools } = await setUp({ pools: 2 });
      proxy.intercept = refusing(pool);
      for (let rounds = 0; rounds < 2; rounds++) await expect(keeper.round()).to.be.rejectedWith(pool.target);
      expect([await listedIds(stack), await listedIds(stack, pools[1])]).to.eql([[], [0]]);

      proxy.intercept = undefined;
      await keeper.round();
      expect(await listedIds(stack)).to.eql([0, 1, 2]);
    });

    it("lets its removal hold up neither a forced round's votes in the second, nor a pending call", async () => {
      const { keeper, list, proxy, stack, pool, pools, bob, carol } = await setUp({ pools: 2 });
      await passTime(HOUR / 4);
      await depositFrom(pools[1], carol);
      await pools[1].connect(carol).checkpoint();
      await keeper.once();
      // The hour's votes go out before Carol's deposit is old enough.
      await passToNextHour(WEEK - HOUR);
      await keeper.round();
      await passTime(HOUR / 2);

      list.addresses = [bob.address];
      proxy.intercept = firstOf(
        refusing(pool),
        on(SEND, ({ params }) => ({ result: keccak256(params[0]) }), 1),
      );
      await expect(keeper.once()).to.be.rejectedWith(pool.target);
      expect([await listedIds(stack), await listedIds(stack, pools[1])]).to.eql([
        [0, 1, 2],
        [0, 1],
      ]);
    });
  });

  const crashes = {
    "before it stores a transaction": ["eth_getBalance", "after"],
    "between storing and broadcasting": [SEND, "before"],
    "after broadcasting": [SEND, "after"],
    "after indexing its transaction": ["eth_getTransactionReceipt", "before"],
    "before it stores the outcome": ["eth_getTransactionReceipt", "after"],
  };
  for (const [name, [fatalMethod, moment]] of Object.entries(crashes)) {
    it(`sends each transaction once, in order, after two crashes ${name}`, async () => {
      const { stack, options, sent, accounts } = await setUp();
      const nonce = await accounts[0].getNonce();
      const request = async (method, params) => {
        const result = method === fatalMethod && moment === "before" ? null : await options.rpc.request(method, params);
        if (method === fatalMethod) throw new Error("Crash");
        return result;
      };
      for (let lives = 0; lives < 2; lives++) {
        const { keeper } = await openKeeper(stack, { ...options, rpc: { request } });
        await expect(keeper.round()).to.be.rejectedWith("Crash");
      }
      const { keeper } = await openKeeper(stack, options);
      await keeper.round();
      await keeper.round();
      expect([await listedIds(stack), await accounts[0].getNonce()]).to.eql([[0, 1, 2], nonce + 2]);
      expect(whatOf(sent())).to.eql(["checkpoint", "include 111 flag 0"]);
    });
  }

  describe("with a backlog", () => {
    /** Bob has a deposit in each of words 0 to 3, and Carol one in word 5. A contract has made all those between. */
    async function longList() {
      const stack = await loadFixture(matureDeposits);
      const { pool } = stack;
      const crowd = await ethers.deployContract("MockAccount");
      const [value] = await pool.depositLimits();
      const data = pool.interface.encodeFunctionData("deposit", [1, value]);
      async function fillTo(count) {
        for (let left = BigInt(count) - (await pool.depositCount()); left > 0n; left -= 64n) {
          const times = left < 64n ? left : 64n;
          await crowd.repeat(pool, data, times, { value: value * times, gasLimit: 2 ** 24 });
        }
      }
      for (let word = 1; word <= 3; word++) {
        await fillTo(word * 256);
        await depositFrom(pool, stack.bob);
      }
      await passTime(DAY);
      await fillTo(5 * 256);
      await depositFrom(pool, stack.carol);
      await passToNextHour(WEEK - DAY);
      return { ...stack, crowd };
    }

    /** The contract's deposits wait for a reviewer, so they get no vote. */
    async function withBacklog(overrides = {}) {
      const { crowd } = await loadFixture(longList);
      const doubt = { verdict: "uncertain", isSanctions: false, summary: "In doubt" };
      const doubts = { kind: "list", name: "doubts", read: async () => new Map([[crowd.target.toLowerCase(), doubt]]) };
      const list = editableList();
      return { ...(await setUp({ fixture: longList, sources: [list, doubts], ...overrides })), list };
    }
    const spans = (sent) => sent.map(({ indexes, what }) => (indexes ? `${indexes[0]}-${indexes.at(-1)}` : what));

    it("sends removals first, and appends the words with no votes", async () => {
      const { keeper, list, sent, stack, bob } = await withBacklog();
      await keeper.round();
      expect(spans(sent())).to.eql(["checkpoint", "0-3"]);
      expect(await listedIds(stack)).to.eql([0, 1, 2, 256, 512, 768]);

      await passToNextHour(DAY);
      list.addresses = [bob.address];
      await keeper.round();
      expect(spans(sent())).to.eql(["0-3", "4-5"]);
      expect(await listedIds(stack)).to.eql([0, 2, 5 * 256]);
    });

    it("gives its calls more gas and fewer words once a fork makes storage dearer", async () => {
      const { keeper, proxy, sent, stack } = await withBacklog();
      proxy.intercept = pricingStorageAt(1_200_000n);
      await keeper.round();
      expect(spans(sent())).to.eql(["checkpoint", "0-1", "2-3"]);
      expect(sentThrough(proxy)[1].gasLimit).to.be.within(13_000_000n, 2n ** 24n);
      expect(await listedIds(stack)).to.have.length(6);
    });

    it("makes its calls smaller when gas is too dear for full ones, and goes on in the next round", async () => {
      const ceilings = {
        perGas: gwei(100),
        urgentPerGas: gwei(500),
        perTransaction: gwei(100) * submitGasLimit(1, 4, 1),
      };
      const { keeper, sent, stack, bob } = await withBacklog({ ceilings });
      await stack.pool.connect(bob).checkpoint();
      await passToNextHour(DAY);
      await setNextBlockBaseFeePerGas(gwei(80));
      await mineBlocks(1);
      await keeper.round();
      expect(spans(sent())).to.eql(["0-0", "1-1", "2-2", "3-3"]);
      await keeper.round();
      expect(await listedIds(stack)).to.have.length(7);
    });
  });

  it("serves every pool and then waits for the hour, though each round brings new work in the first", async () => {
    const { keeper, pool, pools, stack, sent, db, carol, accounts } = await setUp({ pools: 2, finalityDepth: 0 });
    await addReviews(db, { action: "flag", subjects: [carol.address], author: accounts[0].address, reason: "Seen" });
    await stopMining();
    for (let rounds = 0; rounds < 7; rounds++) {
      await keeper.round();
      await depositFrom(pool, carol);
      await mineBlocks(1);
    }
    expect(sent().map(({ pool, what }) => pool ?? what)).to.eql([
      "checkpoint",
      pool.target,
      "checkpoint",
      pools[1].target,
    ]);
    expect(await listedIds(stack, pools[1])).to.eql([0]);
  });

  it("checkpoints a change note on the hour, and lets it hold up no votes", async () => {
    const { keeper, pools, sent, alice, carol, stack } = await setUp({ fixture: twoPools, pools: 2 });
    const [, pool] = pools;
    await deposit(pool, alice);
    await passToNextHour(WEEK);
    await keeper.round();
    const withdrawal = await proveWithdrawal(pool, { note: noteOf(1), ...PARTIAL });
    await depositFrom(pool, carol);
    await pool.connect(carol).checkpoint();
    await passToNextHour(WEEK);
    sent();

    await withdraw(pool.connect(alice), withdrawal);
    await keeper.round();
    await keeper.round();
    expect([whatOf(sent()), await listedIds(stack, pool)]).to.eql([["include 111 flag 0"], [0, 1, 2]]);
    expect((await keeper.dryRun()).map(({ purpose }) => purpose)).to.eql(["checkpoint"]);

    for (const expected of [["checkpoint"], []]) {
      await passToNextHour();
      await keeper.round();
      expect(whatOf(sent())).to.eql(expected);
    }
  });

  describe("with a private RPC URL", () => {
    it("plans a removal again that has come to revert, which Flashbots Protect would never mine", async () => {
      const relay = await proxyOf();
      const { keeper, list, stack, registry, pool, bob, carol } = await setUp({ privateRpc: rpcAt(relay.url) });
      await keeper.once();
      await registry.grantRole(await registry.GUARDIAN_ROLE(), carol);
      list.addresses = [bob.address];
      relay.intercept = swallowing;
      await keeper.round();
      await registry.connect(carol).exclude(pool, [0]);

      relay.intercept = flashbotsProtect();
      await keeper.round();
      expect(await listedIds(stack)).to.eql([2]);
    });

    it("shows the public node neither a transaction nor a removal's content, even while that URL is down", async () => {
      const [relay, { log, lines }] = [await proxyOf(), recordingLog()];
      const privateRpc = rpcAt(`${relay.url}/relay-SECRET`);
      const { keeper, proxy, list, stack, bob } = await setUp({ privateRpc, log });
      await keeper.once();
      proxy.requests.length = 0;

      list.addresses = [bob.address];
      relay.intercept = ({ path }) => refusal([200, -32000, `No access for ${path}`]);
      const { alerts } = await keeper.round();
      expect(alerts.map(({ name }) => name)).to.include("stuck_transaction");
      const { message } = await keeper.once().then(expect.fail, (error) => error);
      expect(message).to.include("No access for");
      expect(JSON.stringify([lines, alerts, message]))
        .to.include("A broadcast failed")
        .and.not.to.include("SECRET");

      relay.intercept = on(SEND, HANG_UP, 1);
      await keeper.once();
      expect(await listedIds(stack)).to.eql([0, 2]);
      expect(new Set(relay.requests.map(({ method }) => method))).to.eql(new Set([SEND]));
      expect(JSON.stringify(proxy.requests))
        .not.to.include(SEND)
        .and.not.to.include(registryAbi.getFunction("submit").selector);
    });
  });
});
