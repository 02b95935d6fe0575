import {
  loadFixture,
  setBalance,
  setNextBlockBaseFeePerGas,
  takeSnapshot,
} from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { id, keccak256, parseEther, parseUnits, Transaction, Wallet } from "ethers";
import { ethers, network } from "hardhat";
import { checkpointCall } from "../../../keeper/publishing/calls";
import { getBlock } from "../../../sdk/chain/blocks";
import { openDatabase } from "../../../service/database/open";
import { databaseJournal } from "../../../service/sending/database-journal";
import { Sender } from "../../../service/sending/sender";
import { silentLog } from "../../support/keeper";
import { rpcAt, sentThrough, twoPools, useManualMining } from "../../support/keeper-fixtures";
import { firstOf, HANG_UP, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { cappingFees, flashbotsProtect, withoutBaseFee } from "../../support/sending-nodes";
import { privateKeyOf } from "../../support/stack";

const gwei = (amount) => parseUnits(`${amount}`, 9);
const SEND = "eth_sendRawTransaction";
const swallowing = on(SEND, ({ params }) => ({ result: keccak256(params[0]) }));

describe("Sender", () => {
  const proxyOf = useProxies();
  const stopMining = useManualMining();

  /** `open` gives a sender for a key that has sent nothing, as after a restart. */
  async function setUp(intercept?) {
    const stack = await loadFixture(twoPools);
    const [proxy, db, wallet] = [await proxyOf(intercept), await openDatabase(":memory:"), new Wallet(privateKeyOf(9))];
    const ceilings = { perGas: gwei(20), urgentPerGas: gwei(60), perTransaction: parseEther("1") };
    const options = { rpc: rpcAt(proxy.url), wallet, chainId: 31_337, ceilings, log: silentLog };
    const journal = databaseJournal(db, wallet.address);
    const open = (overrides = {}) => {
      const sender = new Sender({ ...options, journal, ...overrides });
      const look = async () => sender.standingAt(await getBlock(options.rpc, "latest"));
      return {
        sender,
        look,
        send: async (call) => sender.send(call, await look()),
        async push(gasLimitAt?) {
          const { pending, head } = await look();
          for (const attempt of pending) await sender.push(attempt, head, gasLimitAt);
        },
        async trouble() {
          const { pending, head } = await look();
          return sender.troubleWith(pending[0], head.timestamp);
        },
        outcomes: async () => (await look()).settled.map(({ outcome }) => outcome),
      };
    };
    return {
      stack,
      proxy,
      journal,
      ceilings,
      open,
      ...open(),
      call: checkpointCall({ address: stack.pool.target }),
      account: stack.accounts[9],
    };
  }

  async function waitAMinute() {
    await network.provider.send("evm_increaseTime", [60]);
    await mineBlocks(1);
  }

  async function pushForMinutes({ push }, minutes) {
    for (let i = 0; i < minutes; i++) await waitAMinute().then(() => push());
  }

  /** A call that a node took and never mined, until its fees reached the ceiling. */
  async function atTheCeiling() {
    const run = await setUp(swallowing);
    await run.send(run.call);
    await pushForMinutes(run, 15);
    expect(await run.trouble()).to.equal("its fees are at the ceiling");
    return run;
  }

  it("broadcasts nothing that it could not store", async () => {
    const { open, journal, call, proxy, look } = await setUp();
    const broken = open({ journal: { ...journal, record: () => Promise.reject(new Error("Disk full")) } });
    await expect(broken.send(call)).to.be.rejectedWith("Disk full");
    expect(sentThrough(proxy)).to.eql([]);
    expect(await look()).to.deep.include({ pending: [], freeNonce: 0 });
  });

  for (const [name, intercept] of Object.entries({
    "a node that drops it": swallowing,
    "a node that is down": on(SEND, HANG_UP),
    "a lost reply": on(SEND, ({ forward }) => forward().then(() => HANG_UP)),
    "a full pool": on(SEND, refusal([200, -32000, "txpool is full"])),
  })) {
    it(`gets the very same transaction mined after ${name} and a restart`, async () => {
      const { sender, send, open, call, proxy, account } = await setUp(intercept);
      await send(call);
      expect(sender.refusal).to.equal(undefined);
      proxy.intercept = undefined;
      await stopMining();
      const restarted = open();
      await restarted.push();
      await mineBlocks(1);
      await restarted.push();
      expect([sentThrough(proxy).length, await account.getNonce()]).to.eql([1, 1]);
      expect(await ethers.provider.getTransactionReceipt(sentThrough(proxy)[0].hash)).to.include({ status: 1 });
      expect(await restarted.look()).to.deep.include({ pending: [], settled: [], freeNonce: 1 });
    });
  }

  it("counts a call as a success only if it is mined with its event", async () => {
    const { send, outcomes, call } = await setUp();
    const ends = [];
    // The second checkpoint has nothing to record, and the last call reverts.
    for (const next of [call, call, { ...call, data: id("none").slice(0, 10), expectedTopic: null }]) {
      await send(next);
      ends.push(...(await outcomes()));
    }
    expect(ends).to.eql(["confirmed", "failed", "failed"]);
  });

  for (const [kind, isUrgent, ceiling] of [
    ["routine call", false, 20],
    ["removal", true, 60],
  ]) {
    it(`raises a stuck ${kind}'s fees up to ${ceiling} gwei, at one nonce`, async () => {
      const { send, push, call, proxy } = await setUp(swallowing);
      await send({ ...call, isUrgent });
      await push();
      expect(sentThrough(proxy)).to.have.length(1);
      for (let minutes = 0; minutes < 20; minutes++) {
        await waitAMinute();
        await push();
      }
      const sent = sentThrough(proxy);
      expect(sent.length).to.be.within(5, 19);
      expect(sent.at(-1).maxFeePerGas).to.equal(gwei(ceiling));
      for (const attempt of sent) expect(attempt).to.include({ nonce: 0, data: call.data });
    });
  }

  it("bids no more for a whole transaction than its ceiling or the balance", async () => {
    const { open, send, call, proxy, account } = await setUp(
      on("eth_maxPriorityFeePerGas", { result: "0x174876e800" }),
    );
    const ceilings = { perGas: gwei(20), urgentPerGas: gwei(60), perTransaction: gwei(5) * call.gasLimit };
    await open({ ceilings }).send(call);
    await setBalance(account.address, gwei(7) * call.gasLimit);
    await send(call);
    expect(sentThrough(proxy).map(({ maxFeePerGas }) => maxFeePerGas)).to.eql([gwei(5), gwei(7)]);

    await setBalance(account.address, 0);
    await expect(send(call)).to.be.rejectedWith(`${account.address} has 0.0 ETH, and needs`);
  });

  it("finds the attempt that was mined, though a newer one was signed", async () => {
    const { send, push, look, call, proxy } = await setUp(swallowing);
    const first = await send(call);
    await waitAMinute();
    await push();
    await network.provider.send(SEND, [first.raw]);
    expect(sentThrough(proxy)).to.have.length(2);
    expect((await look()).settled).to.eql([{ attempt: first, outcome: "confirmed" }]);
  });

  it("outbids a pending transaction that a lost database knew of", async () => {
    const { send, push, outcomes, call, account } = await setUp();
    await stopMining();
    await account.sendTransaction({ to: account, maxFeePerGas: gwei(4), maxPriorityFeePerGas: gwei(2) });
    await send(call);
    for (let rounds = 0; rounds < 8; rounds++) await push();
    await mineBlocks(1);
    expect(await outcomes()).to.eql(["confirmed"]);
  });

  it("waits for a late receipt, and moves on if another transaction took the nonce", async () => {
    const { send, look, outcomes, call, proxy, account } = await setUp(
      on("eth_getTransactionReceipt", refusal([200, -32000, "transaction indexing is in progress"]), 4),
    );
    await send(call);
    expect([await outcomes(), await outcomes()]).to.eql([[], ["confirmed"]]);

    proxy.intercept = swallowing;
    await send(call);
    await account.sendTransaction({ to: account });
    const ends = [];
    for (let rounds = 0; rounds < 5; rounds++) ends.push(...(await outcomes()));
    expect([ends, (await look()).freeNonce]).to.eql([["replaced"], 2]);
  });

  it("sends a confirmed transaction again if a reorg undoes it", async () => {
    const { send, push, outcomes, call, proxy } = await setUp();
    const snapshot = await takeSnapshot();
    await send(call);
    expect(await outcomes()).to.eql(["confirmed"]);
    await snapshot.restore();
    await push();
    expect([await outcomes(), sentThrough(proxy).length]).to.eql([["confirmed"], 1]);
  });

  it("signs nothing on a view of the chain that a reorg has replaced", async () => {
    const { sender, send, look, call, proxy } = await setUp();
    const snapshot = await takeSnapshot();
    await mineBlocks(1);
    const { head } = await look();
    await snapshot.restore();
    await send(call);
    await expect(sender.send(call, await sender.standingAt(head))).to.be.rejectedWith("A reorg replaced block");
    expect(sentThrough(proxy)).to.have.length(1);
  });

  it("turns to the next node when one swallows a transaction", async () => {
    const { open, call, proxy, stack } = await setUp(swallowing);
    const { send, push, outcomes } = open({ rpc: rpcAt([proxy.url, stack.rpcUrl]) });
    await send(call);
    await waitAMinute();
    await push();
    expect(await outcomes()).to.eql(["confirmed"]);
  });

  it("raises no fee while its node is down, across a restart too, and names the outage", async () => {
    const run = await setUp(on(SEND, HANG_UP));
    await run.send(run.call);
    await pushForMinutes(run, 6);
    const restarted = run.open();
    await pushForMinutes(restarted, 6);
    expect(sentThrough(run.proxy)).to.have.length(1);
    expect(await restarted.trouble()).to.include("Cannot reach the node");

    run.proxy.intercept = cappingFees(gwei(5));
    await restarted.push();
    expect(await restarted.outcomes()).to.eql(["confirmed"]);
  });

  it("keeps up with the base fee, and no more, through a node that loses every reply", async () => {
    const run = await setUp(on(SEND, HANG_UP));
    await run.send(run.call);
    for (let minutes = 0; minutes < 3; minutes++) {
      await setNextBlockBaseFeePerGas(gwei(6));
      await pushForMinutes(run, 1);
    }
    expect(sentThrough(run.proxy).map(({ maxFeePerGas }) => maxFeePerGas > gwei(6))).to.eql([false, true]);
  });

  it("takes a malformed nonce, tip, balance or receipt for no answer", async () => {
    const { send, look, outcomes, call, proxy } = await setUp(on("eth_maxPriorityFeePerGas", { result: null }));
    await send(call);
    const changed = (fields) => async (request) => ({ result: { ...(await request.forward()).result, ...fields } });
    for (const fields of [{ status: null }, { logs: null }, { blockNumber: null, status: null }]) {
      proxy.intercept = on("eth_getTransactionReceipt", changed(fields));
      expect(await outcomes()).to.eql([]);
    }
    proxy.intercept = undefined;
    expect(await outcomes()).to.eql(["confirmed"]);

    proxy.intercept = on("eth_getTransactionCount", { result: null }, 1);
    expect(await look()).to.deep.include({ pending: [], freeNonce: 1 });
    proxy.intercept = on("eth_getBalance", { result: "0x" });
    await expect(send(call)).to.be.rejectedWith("gave a malformed answer to eth_getBalance");
  });

  it("gets back under a ceiling that was lowered, without broadcasting the dearer transaction again", async () => {
    const { open, proxy, ceilings } = await atTheCeiling();
    proxy.intercept = undefined;
    proxy.requests.length = 0;
    const { push, outcomes } = open({ ceilings: { ...ceilings, perGas: gwei(3) } });
    await push();
    expect(await outcomes()).to.eql(["confirmed"]);
    expect(sentThrough(proxy).map(({ maxFeePerGas }) => maxFeePerGas <= gwei(3))).to.eql([true]);
  });

  for (const words of ["tx fee (0.02 ether) exceeds the configured cap (0.01 ether)", "Not on this plan"]) {
    it(`gets back under a node's own cap, which says "${words}"`, async () => {
      const { open, proxy } = await atTheCeiling();
      proxy.intercept = cappingFees(gwei(5), words);
      const { push, outcomes } = open();
      await push();
      expect(await outcomes()).to.eql(["confirmed"]);
    });
  }

  it("finds the fees between a base fee that has climbed and a node's cap", async () => {
    const { send, push, look, outcomes, call, proxy } = await setUp(swallowing);
    await send(call);
    await setNextBlockBaseFeePerGas(gwei(8));
    await waitAMinute();
    proxy.intercept = cappingFees(gwei(11));
    await push();
    expect([await outcomes(), (await look()).pending]).to.eql([["confirmed"], []]);
  });

  it("stays with the bid that a node took when it refuses a higher one", async () => {
    const run = await setUp(swallowing);
    const { hash, raw } = await run.send(run.call);
    run.proxy.intercept = firstOf(cappingFees(Transaction.from(raw).maxFeePerGas), swallowing);
    await pushForMinutes(run, 8);
    expect(sentThrough(run.proxy)).to.have.length(2);
    expect((await run.look()).pending[0].hash).to.equal(hash);
  });

  it("settles the dearer transaction if a node still has it after the ceiling was lowered", async () => {
    const { open, proxy, ceilings } = await atTheCeiling();
    const dearest = sentThrough(proxy).at(-1);
    await stopMining();
    await network.provider.send(SEND, [dearest.serialized]);
    proxy.intercept = undefined;
    const { push, look } = open({ ceilings: { ...ceilings, perGas: gwei(3) } });
    for (let rounds = 0; rounds < 3; rounds++) await push();
    await mineBlocks(1);
    expect((await look()).settled.map(({ attempt, outcome }) => [attempt.hash, outcome])).to.eql([
      [dearest.hash, "confirmed"],
    ]);
  });

  it("cancels in a way that Flashbots Protect mines, even what it cannot outbid", async () => {
    const { open, proxy, ceilings } = await atTheCeiling();
    proxy.intercept = flashbotsProtect();
    const { sender, look } = open({ ceilings: { ...ceilings, urgentPerGas: ceilings.perGas } });
    const { pending, head } = await look();
    const attempt = await sender.cancel(pending[0], head);
    expect((await look()).settled).to.eql([{ attempt, outcome: "confirmed" }]);
  });

  it("signs anew an empty cancellation that release 0.1.0 left pending", async () => {
    const run = await setUp(flashbotsProtect());
    const empty = { to: run.account.address, data: "0x", gasLimit: 50_000n, expectedTopic: null };
    await run.send({ ...empty, purpose: "cancel", isUrgent: false });
    expect(await run.outcomes()).to.eql([]);
    await pushForMinutes(run.open(), 1);
    expect(await run.outcomes()).to.eql(["confirmed"]);
  });

  it("sends and raises legacy transactions on a chain without a base fee", async () => {
    const run = await setUp(firstOf(withoutBaseFee(gwei(4)), on(SEND, swallowing, 1)));
    await run.send(run.call);
    await pushForMinutes(run, 1);
    expect(await run.outcomes()).to.eql(["confirmed"]);
    expect(sentThrough(run.proxy).map(({ type, gasPrice }) => [type, gasPrice])).to.eql([
      [0, gwei(4)],
      [0, gwei(5) + 1n],
    ]);
  });

  it("says that a call ran out of gas, and gives a pending one the gas that it has come to need", async () => {
    const { send, push, look, outcomes, call, proxy } = await setUp();
    await send({ ...call, gasLimit: 40_000n });
    expect((await look()).settled[0].reason).to.equal("it reverted: it ran out of gas at its limit of 40000");

    proxy.intercept = flashbotsProtect();
    await send({ ...call, gasLimit: 40_000n });
    await waitAMinute();
    await push(() => call.gasLimit);
    expect(await outcomes()).to.eql(["confirmed"]);
  });

  const answers = {
    "the same again": [
      "already known",
      "known transaction",
      "already imported",
      "transaction already in mempool",
      "AlreadyKnown",
      "nonce too low: next nonce 1, tx nonce 0",
      "nonce is too low",
      "nonce has already been used",
      "OldNonce",
      "nonce too high",
      "txpool is full",
      "in-flight transaction limit reached for delegated accounts",
    ],
    "higher fees": [
      "replacement transaction underpriced",
      "transaction underpriced",
      "transaction gas price below minimum",
      "max fee per gas less than block base fee",
      "ReplacementNotAllowed",
      "FeeTooLow",
    ],
    "an alert": [
      "insufficient funds for gas * price + value",
      "intrinsic gas too low",
      "exceeds block gas limit",
      "tx fee (1.20 ether) exceeds the configured cap (1.00 ether)",
      "transaction gas limit too high (cap: 16777216, tx: 20000000)",
    ],
  };
  for (const [answer, messages] of Object.entries(answers)) {
    it(`answers the right refusals with ${answer}`, async () => {
      const { sender, send, push, call, proxy } = await setUp(swallowing);
      await send(call);
      for (const message of messages) {
        const before = sentThrough(proxy).length;
        proxy.intercept = on(SEND, refusal([200, -32000, message]));
        await push();
        expect(sender.refusal?.endsWith(message) ?? false, message).to.equal(answer === "an alert");
        proxy.intercept = swallowing;
        await push();
        expect(sentThrough(proxy).length - before, message).to.equal(answer === "higher fees" ? 1 : 0);
      }
    });
  }
});
