import { loadFixture, takeSnapshot, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256, ZeroAddress, ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { Follower } from "../../../sdk/chain/follower";
import { KEEPER_ROLE, UPGRADER_ROLE } from "../../../sdk/chain/roles";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { GovernanceReader } from "../../../sdk/governance/reader";
import { PRUNED_LOGS } from "../../support/node-replies";
import { keepingState, logSpanLimit, repeatingLogs, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, headNumber, mineBlocks, on, refusal, SILENCE, useProxies } from "../../support/proxy";
import { deployStack } from "../../support/stack";
import { callTo, DELAY, schedule, timelockedStack } from "../../support/timelock";
import { codesOf, expectCode, ONE, walletFor } from "../../support/wallet";

describe("What is scheduled", () => {
  const startProxy = useProxies();
  const NOT_KNOWN = /It is not known whether an upgrade/;
  let [stack, pool, registry, timelock, alice] = [];

  function readerOf({ url = stack.rpcUrl, cache = undefined, deployment = stack.deployment } = {}) {
    const reader = new GovernanceReader(deployment, { ownPool: pool.target, cache });
    const follower = new Follower(new HttpRpc(url, { backOffMs: 1 }));
    return (ms = 60_000) => reader.read(follower, ms);
  }
  const idsOf = ({ scheduled }) => scheduled.map(({ id }) => id);
  const whole = (governance) => {
    expect(governance.problem).to.equal(undefined);
    return governance;
  };
  const upgrade = () => callTo(pool, "upgradeToAndCall", registry.target, "0x");
  async function carryOut(...calls) {
    const operation = await schedule(timelock, ...calls);
    await time.increase(DELAY);
    await operation.execute();
  }

  beforeEach(async () => {
    stack = await loadFixture(timelockedStack);
    ({ pool, registry, timelock, alice } = stack);
  });

  it("is nothing at first, and then an upgrade until it is cancelled or has run", async () => {
    const wallet = await walletFor(stack, "alice");
    const calm = await wallet.governance();
    expect(calm.summary).to.equal(
      "No upgrade or change of role is scheduled. A new one must wait 2 days in a timelock.",
    );
    expect(calm.warnings).to.eql([]);
    expect(calm.controllers.map(({ account, delay }) => [account, delay])).to.eql(
      Array(4).fill([timelock.target, DELAY]),
    );

    const { id, readyAt, transactionHash, cancel } = await schedule(timelock, upgrade());
    const { scheduled, warnings } = await wallet.governance();
    expect(scheduled[0]).to.include({ id, readyAt, transactionHash, timelock: timelock.target, isReady: false });
    const date = new Date(readyAt * 1000).toISOString().slice(0, 19).replace("T", " ");
    const message = `A scheduled change can take effect from ${date} UTC: Replace the code of this pool with the code at ${registry.target}.`;
    expect(warnings).to.eql([{ code: "CHANGE_SCHEDULED", message }]);

    await cancel();
    const grant = await schedule(timelock, callTo(registry, "grantRole", KEEPER_ROLE, alice.address));
    await time.increaseTo(grant.readyAt);
    const [overdue, ...others] = (await wallet.governance()).scheduled;
    expect([overdue.id, overdue.isReady, others]).to.eql([grant.id, true, []]);
    expect(overdue.description)
      .to.include("at any moment")
      .and.include(`keeper role of the registry to ${alice.address}`);
    await grant.execute();
    expect(whole(await wallet.governance()).scheduled).to.eql([]);

    const again = await schedule(timelock, upgrade());
    expect((await wallet.governance()).scheduled[0]).to.include({ id, transactionHash: again.transactionHash });
    await expectCode(wallet.governance({ maxWait: -1 }), "INVALID_INPUT");
    wallet.close();
    await expectCode(wallet.governance(), "WALLET_CLOSED");
  });

  it("has a sentence for each call of a batch, and hides none", async () => {
    const [other, who] = [stack.pools[1], alice.address];
    const expected = [
      [callTo(registry, "upgradeToAndCall", who, "0x12"), "upgrade", "code of the registry with", "run a call"],
      [callTo(other, "revokeRole", ZeroHash, who), "role", `admin role of another pool (${other.target}) away from`],
      [callTo(pool, "grantRole", ethers.id("new"), who), "role", `the unknown role ${ethers.id("new")}`],
      [callTo(timelock, "updateDelay", 0), "delay", "Shorten the timelock's delay from 2 days to 0 seconds, so"],
      [callTo(timelock, "updateDelay", 71 * 3600), "delay", "from 2 days to 71 hours."],
      [callTo(timelock, "grantRole", ethers.id("EXECUTOR_ROLE"), ZeroAddress), "role", "of the timelock to everyone"],
      [callTo(registry, "setWaitingPeriod", pool.target, 60), "setting", "waiting period of this pool to 1 minute."],
      [callTo(registry, "pardon", pool.target, [1, 2]), "setting", "the bar on 2 deposits of this pool"],
      [callTo(pool, "setSanctionsOracle", ZeroAddress), "setting", "Remove the sanctions oracle"],
      [[pool.target, 0, "0xdeadbeef"], "unknown", "unknown call to this pool, to function 0xdeadbeef"],
      [[pool.target, 0, upgrade()[2].slice(0, 30)], "unknown", "unknown call to this pool"],
      [[who, 0, upgrade()[2]], "unknown", `unknown call to ${who}, which looks like upgradeToAndCall`],
      [[who, ONE, "0x"], "unknown", "It sends 1.0 of"],
    ];
    await schedule(timelock, ...expected.map(([call]) => call));
    await timelock.schedule(...upgrade(), ZeroHash, ZeroHash, MaxUint256 / 2n);
    const [{ changes }, never] = whole(await readerOf()()).scheduled;
    expect(changes.map(({ kind }) => kind)).to.eql(expected.map(([, kind]) => kind));
    for (const [i, [, , ...phrases]] of expected.entries())
      for (const phrase of phrases) expect(changes[i].description).to.include(phrase);
    expect(never.description).to.include("from 9999-12-31");
  });

  it("follows the roles to another timelock, back to before it had them, and to an account with no delay", async () => {
    const [proposer] = stack.accounts;
    const second = await ethers.deployContract("TimelockController", [600, [proposer], [proposer], ZeroAddress]);
    const early = await schedule(second, upgrade());
    await mineBlocks(70);
    const read = readerOf();
    expect(whole(await read()).scheduled).to.eql([]);
    await carryOut(callTo(pool, "grantRole", UPGRADER_ROLE, second.target));
    const found = whole(await read());
    expect(found.scheduled.map(({ id, timelock, isReady }) => [id, timelock, isReady])).to.eql([
      [early.id, second.target, true],
    ]);
    expect(found.summary).to.equal("1 change is scheduled. A new one must wait 10 minutes in a timelock.");
    // As in a file that names no timelock, or a wrong one.
    for (const named of [undefined, alice.address]) {
      const { scheduled, controllers } = whole(
        await readerOf({ deployment: { ...stack.deployment, timelock: named } })(),
      );
      expect([scheduled, controllers.length]).to.eql([found.scheduled, 5]);
    }

    await carryOut(
      callTo(pool, "revokeRole", UPGRADER_ROLE, second.target),
      callTo(pool, "grantRole", ZeroHash, alice.address),
    );
    expect((await read()).summary).to.equal(
      `${alice.address} can replace the code of this pool at any moment, with no delay and no notice.`,
    );
  });

  it("says that a deployment with no timelock gives no notice", async () => {
    const wallet = await walletFor(await deployStack(), "alice");
    const governance = whole(await wallet.governance());
    expect(codesOf(governance)).to.eql(["NO_TIMELOCK"]);
    expect(governance.summary).to.include("can replace the code of this pool and the registry at any moment");
  });

  it("says that a renounced pool's upgrade will fail, and still shows the registry's", async () => {
    await schedule(timelock, upgrade(), callTo(registry, "upgradeToAndCall", pool.target, "0x"));
    await carryOut(callTo(pool, "renounceUpgrades"));
    const { scheduled, summary, renouncedPools } = whole(await readerOf()());
    expect(scheduled[0].changes.map(({ description }) => description.includes("will fail"))).to.eql([true, false]);
    expect([renouncedPools, summary.endsWith("The code of this pool is final.")]).to.eql([[pool.target], true]);
  });

  it("follows a reorg, shallow or below what it has cached", async () => {
    const cache = new Map();
    for (const depth of [0, 70]) {
      const fork = await takeSnapshot();
      const lost = await schedule(timelock, upgrade());
      await mineBlocks(depth);
      expect(idsOf(await readerOf({ cache })())).to.eql([lost.id]);
      await fork.restore();
      const kept = await schedule(timelock, callTo(pool, "unpause"));
      await mineBlocks(depth + 1);
      expect(idsOf(whole(await readerOf({ cache })()))).to.eql([kept.id]);
      await fork.restore();
    }
  });

  describe("on a longer chain", () => {
    let [old, recent] = [];
    const isOld = ({ params }) => Number(params[0].fromBlock) <= stack.deployment.startBlock + 30;
    const withoutLogs = (isLeftOut) =>
      on("eth_getLogs", async ({ forward }) => ({ result: (await forward()).result.filter((log) => !isLeftOut(log)) }));

    async function withHistory() {
      const stack = await timelockedStack();
      const old = await schedule(stack.timelock, callTo(stack.pool, "unpause"), callTo(stack.pool, "renounceUpgrades"));
      await mineBlocks(150);
      const recent = await schedule(stack.timelock, callTo(stack.registry, "setMinimumQuorum", 2));
      await mineBlocks(70);
      return { ...stack, old, recent };
    }
    beforeEach(async () => {
      stack = await loadFixture(withHistory);
      ({ pool, old, recent } = stack);
    });

    it("is read from a limited node, resumed after an outage, and then costs a few requests", async () => {
      const ordinary = firstOf(logSpanLimit(10), keepingState(5), repeatingLogs());
      const node = await startProxy(
        firstOf(
          on("eth_getLogs", (request) => (isOld(request) ? refusal([500]) : undefined)),
          ordinary,
        ),
      );
      const cache = new Map();
      const cut = await readerOf({ url: node.url, cache })();
      expect([idsOf(cut), NOT_KNOWN.test(cut.summary)]).to.eql([[recent.id], true]);

      const blocksRead = async () => {
        Object.assign(node, { intercept: ordinary, requests: [] });
        expect(idsOf(whole(await readerOf({ url: node.url, cache })()))).to.eql([old.id, recent.id]);
        const spans = node.asked("eth_getLogs").map(([{ fromBlock, toBlock }]) => toBlock - fromBlock + 1);
        return spans.filter((span) => span <= 10).reduce((sum, span) => sum + span);
      };
      const [resumed, warm] = [await blocksRead(), await blocksRead()];
      for (const bytes of cache.values()) bytes[100] ^= 1;
      expect(await blocksRead()).to.be.above(resumed + 60);
      expect(warm).to.be.at.most(64 + 10);
    });

    it("is not known if old logs are pruned, with an error or without, though what is recent is shown", async () => {
      const horizon = stack.deployment.startBlock + 30;
      const refusing = on("eth_getLogs", (request) => (isOld(request) ? refusal(PRUNED_LOGS) : undefined));
      for (const pruning of [refusing, withoutLogs(({ blockNumber }) => Number(blockNumber) <= horizon)]) {
        const [node, cache] = [await startProxy(pruning), new Map()];
        const governance = await readerOf({ url: node.url, cache })();
        expect(governance.problem).to.match(/pruned/);
        expect(governance.summary).to.match(NOT_KNOWN).and.not.include("No upgrade");
        expect(idsOf(governance)).to.eql([recent.id]);
        expect(idsOf(whole(await readerOf({ cache })()))).to.eql([old.id, recent.id]);
      }
    });

    it("notices a call that the node leaves out of a batch, and later finds an operation that it left out", async () => {
      const node = await startProxy(withoutLogs(({ topics }) => topics[1] === old.id && Number(topics[2]) === 1));
      const read = readerOf({ url: node.url });
      const { problem, scheduled } = await read();
      expect(problem).to.include("leaves out logs");
      expect(scheduled[0].changes.map(({ kind }) => kind)).to.eql(["setting", "unknown"]);
      node.intercept = undefined;
      expect(whole(await read()).scheduled[0].changes.map(({ kind }) => kind)).to.eql(["setting", "setting"]);

      node.intercept = withoutLogs(({ topics }) => topics[1] === old.id);
      const cache = new Map();
      expect(idsOf(await readerOf({ url: node.url, cache })())).to.eql([recent.id]);
      expect(idsOf(await readerOf({ cache })())).to.eql([old.id, recent.id]);
    });

    it("is not known from a node that has fallen behind or gives malformed logs, and what was seen stays", async () => {
      const garbling = on("eth_getLogs", {
        result: [
          {
            ...(await timelock.queryFilter("*"))[0],
            blockNumber: await headNumber(),
            logIndex: 0,
            data: "0x",
            topics: [ethers.id("CallSalt(bytes32,bytes32)")],
          },
        ],
      });
      for (const [fault, cause] of [
        [stoppedAt((await headNumber()) - 100), /behind/],
        [garbling, /malformed/],
      ]) {
        const node = await startProxy();
        const read = readerOf({ url: node.url });
        await read();
        node.intercept = fault;
        const governance = await read();
        expect(governance.problem).to.match(cause);
        expect(idsOf(governance)).to.eql([old.id, recent.id]);
      }
    });

    it("takes the same requests for every wallet", async () => {
      const owner = await walletFor(stack, "alice", { signer: stack.alice });
      await owner.deposit(ONE);
      const requestsOf = async (name) => {
        const node = await startProxy();
        const wallet = await walletFor(stack, name, { rpc: node.url, depositors: [stack.alice.address] });
        node.requests.length = 0;
        whole(await wallet.governance());
        return node.requests.map(({ method, params }) => JSON.stringify([method, params])).sort();
      };
      expect(await requestsOf("alice")).to.eql(await requestsOf("bob"));
    });
  });

  it("holds up no exit while the node will not answer about it", async () => {
    const node = await startProxy(on("eth_getLogs", ({ params }) => (params[0].topics ? SILENCE : undefined)));
    const wallet = await walletFor(stack, "alice", { rpc: node.url, signer: alice });
    const { depositId } = await wallet.deposit(ONE);
    expect(codesOf(await wallet.governance({ maxWait: 0.05 }))).to.eql(["SCHEDULE_UNKNOWN"]);
    await (await wallet.prepareExit(depositId)).send();
    expect(await ethers.provider.getBalance(pool)).to.equal(0n);
    wallet.close();
  });
});
