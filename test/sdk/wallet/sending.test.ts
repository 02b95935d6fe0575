import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { BrowserProvider, JsonRpcProvider, keccak256, Transaction, Wallet } from "ethers";
import { ethers, network } from "hardhat";
import { poolAbi } from "../../../sdk/chain/contracts";
import { DEVELOPMENT_KEY_NOTICE } from "../../../sdk/common/deployment";
import { eventually } from "../../support/cli";
import { addressOf } from "../../support/contract-deployment";
import { stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, HANG_UP, headNumber, mineBlocks, on, refusal, SILENCE, useProxies } from "../../support/proxy";
import { passTime, privateKeyOf } from "../../support/stack";
import { codesOf, expectCode, listAll, ONE, signerWith, walletFor, walletStack } from "../../support/wallet";

const SEND = "eth_sendRawTransaction";
const recipient = addressOf("recipient");
const PART = ONE / 4n;

const automine = (isOn) => network.provider.send("evm_setAutomine", [isOn]);
const takingAndSaying = (answer) => on(SEND, ({ forward }) => forward().then(() => answer));
const swallowing = (times?) => on(SEND, ({ params }) => ({ result: keccak256(params[0]) }), times);
const sentTo = (proxy) => proxy.asked(SEND).map(([raw]) => Transaction.from(raw));

/** Alice has two listed deposits. */
async function funded() {
  const stack = await walletStack();
  const wallet = await walletFor(stack, "alice", { signer: stack.alice });
  for (let i = 0; i < 2; i++) await wallet.deposit(ONE);
  await listAll(stack);
  return stack;
}

describe("a wallet's transactions", () => {
  const startProxy = useProxies();
  let stack: Awaited<ReturnType<typeof funded>>;
  let record: Map<string, string>;
  const opened = [];

  beforeEach(async () => {
    stack = await loadFixture(funded);
    record = new Map();
  });
  afterEach(async () => {
    for (const wallet of opened.splice(0)) wallet.close();
    await automine(true);
  });

  /** Alice's wallet, with her key and one record for each test. */
  async function open(options = {}) {
    const wallet = await walletFor(stack, "alice", { signer: new Wallet(privateKeyOf(1)), record, ...options });
    opened.push(wallet);
    return wallet;
  }
  const newDeposits = async () => Number(await stack.pool.depositCount()) - 2;

  /** Runs `work` with a node that mines a block after each transaction. */
  function minedAfter(proxy, work) {
    proxy.intercept = on(SEND, ({ forward }) => forward().finally(() => mineBlocks(1)));
    return work();
  }

  async function pendingDeposit(options = {}) {
    await automine(false);
    const proxy = await startProxy();
    await expectCode((await open({ rpc: proxy.url, maxWait: 0, ...options })).deposit(ONE), "TRANSACTION_PENDING");
    return { proxy, hash: sentTo(proxy).at(-1).hash, wallet: await open({ rpc: proxy.url, ...options }) };
  }

  describe("are judged by the chain", () => {
    for (const [name, answer] of [
      ["a lost reply", HANG_UP],
      ["`already known`", refusal([200, -32000, "already known"])],
      ["`nonce too low`", refusal([200, -32000, "nonce too low: next nonce 9, tx nonce 8"])],
      ["a refusal", refusal([200, -32000, "insufficient funds for gas * price + value"])],
    ]) {
      it(`after ${name}, with a key of any kind`, async () => {
        const proxy = await startProxy(takingAndSaying(answer));
        const provider = new JsonRpcProvider(proxy.url, 31337, { staticNetwork: true, batchMaxCount: 1 });
        const key = new Wallet(privateKeyOf(1));
        const wrapped = signerWith(key.connect(provider), (_, send) => send());
        for (const signer of [key, key.connect(provider), wrapped]) {
          const wallet = await open({ rpc: proxy.url, signer });
          expect(await wallet.deposit(ONE)).not.to.have.property("isEarlier");
          expect(wallet.pending()).to.deep.equal([]);
        }
        expect(await newDeposits()).to.equal(3);
        provider.destroy();
      });
    }

    it("when the reply to an approval, a withdrawal, a checkpoint or an exit is lost, with no proof estimated", async () => {
      const proxy = await startProxy(takingAndSaying(refusal([200, -32000, "already known"])));
      await (await open({ rpc: proxy.url, pool: stack.pools[1].target })).deposit(ONE);
      const wallet = await open({ rpc: proxy.url });
      await (await wallet.prepareWithdrawal({ amount: PART, recipient })).send();
      expect(await (await wallet.prepareExit(0)).send()).to.include({ amount: ONE - PART });
      expect(await ethers.provider.getBalance(recipient)).to.equal(PART);
      expect(sentTo(proxy)).to.have.length(5);
      expect(JSON.stringify(proxy.asked("eth_estimateGas")).toLowerCase()).not.to.include(
        stack.pool.target.toLowerCase(),
      );
    });

    it("when a node refuses one, drops one, or mines one that reverts", async () => {
      const proxy = await startProxy(on(SEND, refusal([200, -32000, "transaction underpriced"])));
      const wallet = await open({ rpc: proxy.url });
      await expectCode(wallet.deposit(ONE), "TRANSACTION_FAILED", "underpriced");
      proxy.intercept = on(SEND, () => stack.pool.pause().then(() => undefined));
      await expectCode(wallet.deposit(ONE), "TRANSACTION_FAILED", "the pool is paused");
      await stack.pool.unpause();
      proxy.intercept = swallowing(2);
      await wallet.deposit(ONE);
      expect([await newDeposits(), wallet.pending()]).to.deep.equal([1, []]);
    });

    it("when one node loses its reply, and the next refuses the transaction and does not know it", async () => {
      await automine(false);
      const unknowing = on("eth_getTransactionByHash", { result: null });
      const first = await startProxy(firstOf(takingAndSaying(HANG_UP), unknowing));
      const next = await startProxy(firstOf(on(SEND, refusal([200, -32000, "transaction underpriced"])), unknowing));
      const wallet = await open({ rpc: [first.url, next.url], maxWait: 0 });
      await expectCode(wallet.deposit(ONE), "TRANSACTION_PENDING");
      await mineBlocks(1);
      expect(await wallet.deposit(ONE)).to.include({ depositId: 2, isEarlier: true });
    });

    it("while the node fails after the broadcast", async () => {
      const proxy = await startProxy();
      const wallet = await open({ rpc: proxy.url });
      const failing = on("eth_getBlockByNumber", refusal([200, -32000, "no backends"]), 2);
      proxy.intercept = (request) => (proxy.asked(SEND).length > 0 ? failing(request) : undefined);
      expect(await wallet.deposit(ONE)).to.include({ depositId: 2 });
    });
  });

  it("go to the next URL when the first takes none, and work without a base fee", async () => {
    const legacy = on("eth_getBlockByNumber", async ({ forward }) => {
      const { result } = await forward();
      return { result: result && { ...result, baseFeePerGas: undefined } };
    });
    const readOnly = await startProxy(firstOf(on(SEND, refusal([200, -32601, "method not allowed"])), legacy));
    const other = await startProxy(legacy);
    await (await open({ rpc: [readOnly.url, other.url] })).deposit(ONE);
    expect(sentTo(other).map(({ type }) => type)).to.deep.equal([0]);
  });

  it("go to the next URL when the node that holds one passes it on to nobody", async () => {
    const hoarding = firstOf(swallowing(), async (request) => {
      if (request.method !== "eth_getTransactionByHash") return undefined;
      await passTime(60);
      return { result: { nonce: "0x0" } };
    });
    const [first, next] = [await startProxy(hoarding), await startProxy()];
    await (await open({ rpc: [first.url, next.url] })).deposit(ONE);
    expect([sentTo(next)[0].hash, await newDeposits()]).to.deep.equal([sentTo(first)[0].hash, 1]);
  });

  describe("when one is pending", () => {
    it("stand for a deposit of the same amount for only a day after they are mined", async () => {
      const { wallet } = await pendingDeposit();
      await mineBlocks(1);
      await automine(true);
      await passTime(2 * 86_400);
      expect(await wallet.deposit(ONE)).not.to.have.property("isEarlier");
      expect(await newDeposits()).to.equal(2);
    });

    it("show its hash at once, and refuse a repeat unless it is on purpose", async () => {
      const hashes = [];
      const { proxy, hash, wallet } = await pendingDeposit({ onProgress: (at) => hashes.push(at.transactionHash) });
      expect(hashes).to.include(hash);
      expect(wallet.pending()[0]).to.include({ kind: "deposit", amount: ONE, transactionHash: hash });
      for (const amount of [ONE, PART]) await expectCode(wallet.deposit(amount), "TRANSACTION_PENDING", hash);
      expect(sentTo(proxy)).to.have.length(1);

      await minedAfter(proxy, () => wallet.deposit(ONE, { again: true }));
      expect([await newDeposits(), wallet.pending()]).to.deep.equal([2, []]);
    });

    it("ask the node nothing about it in a sync", async () => {
      const { proxy, wallet } = await pendingDeposit();
      proxy.requests.length = 0;
      await wallet.sync();
      expect(proxy.requests.map(({ method }) => method).join()).not.to.include("Transaction");
    });

    it("can be sped up, even as `deposit` waits", async () => {
      await automine(false);
      const proxy = await startProxy();
      const wallet = await open({ rpc: proxy.url });
      const depositing = wallet.deposit(ONE);
      const [{ id }] = await eventually(() => sentTo(proxy).length > 0 && wallet.pending());
      const { end, transactionHash } = await minedAfter(proxy, () => wallet.speedUp(id));
      const [slow, fast] = sentTo(proxy);
      expect([end, transactionHash, (await depositing).transactionHash]).to.deep.equal(["mined", fast.hash, fast.hash]);
      expect([fast.nonce, await newDeposits()]).to.deep.equal([slow.nonce, 1]);
    });

    it("can be cancelled, by its account only, and stay pending if the node refuses that", async () => {
      const { proxy, hash, wallet } = await pendingDeposit();
      await expectCode((await open({ signer: stack.bob })).cancel(hash), "INVALID_INPUT", stack.alice.address);
      await expectCode(wallet.cancel("nothing"), "INVALID_INPUT", "No pending transaction");
      proxy.intercept = on(SEND, refusal([200, -32000, "replacement transaction underpriced"]));
      await expectCode(wallet.cancel(hash), "TRANSACTION_PENDING", `still pending as ${hash}`);
      expect(await minedAfter(proxy, () => wallet.cancel(hash))).to.include({ end: "cancelled" });
      expect([await newDeposits(), wallet.pending()]).to.deep.equal([0, []]);
    });

    it("learn that another program has replaced it", async () => {
      const { proxy, wallet } = await pendingDeposit();
      await stack.alice.sendTransaction({ to: recipient, nonce: sentTo(proxy)[0].nonce, gasPrice: 10n ** 11n });
      await mineBlocks(1);
      expect(await wallet.checkPending()).to.deep.equal([]);
    });

    it("let a second token deposit on purpose have an allowance of its own", async () => {
      const [{ token, alice }, pool] = [stack, stack.pools[1]];
      await token.connect(alice).approve(pool, ONE);
      const { proxy, wallet } = await pendingDeposit({ pool: pool.target });
      await minedAfter(proxy, () => wallet.deposit(ONE, { again: true }));
      expect(await token.balanceOf(pool)).to.equal(2n * ONE);
    });
  });

  describe("when the wallet is killed and the request repeated", () => {
    /** A record that is lost to the wallet at its `last`th write, which is stored unless it is the final one. */
    function dyingAt(last) {
      let [writes, die] = [0, undefined];
      const died = new Promise((resolve) => (die = resolve));
      const set = (key, text) => {
        const isFinal = JSON.parse(record.get(key) ?? "{}").transactions?.some(({ deposit }) => deposit);
        if (!isFinal) record.set(key, text);
        return ++writes === last || isFinal ? new Promise(() => die(isFinal)) : undefined;
      };
      return { died, store: { get: (key) => record.get(key), set } };
    }

    it("deposit tokens once, whichever step it was killed at", async () => {
      const pool = stack.pools[1];
      let kills = 0;
      for (let wasLastStep = false; !wasLastStep; ) {
        const { died, store } = dyingAt(++kills);
        (await open({ pool: pool.target, record: store })).deposit(ONE).catch(() => undefined);
        wasLastStep = await died;
        await (await open({ pool: pool.target })).deposit(ONE);
        expect(await stack.token.balanceOf(pool), `write ${kills}`).to.equal(BigInt(kills) * ONE);
      }
      expect(kills).to.be.at.least(5);
    });

    it("withdraw once and exit once, and give the earlier result", async () => {
      for (const prepare of [
        (wallet) => wallet.prepareWithdrawal({ amount: PART, recipient }),
        (wallet) => wallet.prepareExit(1),
      ]) {
        await automine(false);
        const proxy = await startProxy(takingAndSaying(SILENCE));
        const killed = await open({ rpc: proxy.url });
        const sending = (await prepare(killed)).send();
        const [{ hash }] = await eventually(() => sentTo(proxy).length > 0 && sentTo(proxy));
        killed.close();
        await expectCode(sending, "WALLET_CLOSED");

        const wallet = await open();
        await expectCode((await prepare(wallet)).send(), "TRANSACTION_PENDING", hash);
        await mineBlocks(1);
        const repeat = await prepare(wallet);
        expect(codesOf(repeat)).to.deep.equal(["ALREADY_MINED"]);
        expect(await repeat.send()).to.include({ transactionHash: hash });
      }
      expect(await ethers.provider.getBalance(recipient)).to.equal(PART);
      await expectCode((await open()).prepareExit(1), "NOTE_SPENT");
    });
  });

  describe("through a Safe", () => {
    const SAFE_ID = ethers.id("a Safe's own id");

    async function startSafe(answer = () => SAFE_ID) {
      const account = await ethers.deployContract("MockAccount");
      await stack.bob.sendTransaction({ to: account, value: 5n * ONE });
      await stack.token.mint(account, ONE);
      const proposed = [];
      async function request({ method, params }) {
        if (/^eth_(accounts|requestAccounts)$/.test(method)) return [account.target];
        if (method !== "eth_sendTransaction") return network.provider.request({ method, params });
        proposed.push(params[0]);
        return answer();
      }
      const execute = async (index) => {
        const { to, data, value = 0 } = await eventually(() => proposed[index]);
        return (await account.execute(to, data, { value })).hash;
      };
      return { provider: { request }, proposed, execute };
    }

    it("end by their event, with an explicit gas limit, as a provider or as an ethers signer", async () => {
      const safe = await startSafe();
      const signer = await new BrowserProvider(safe.provider).getSigner();
      const depositing = (await open({ signer, pool: stack.pools[1].target })).deposit(ONE);
      await safe.execute(0);
      const transactionHash = await safe.execute(1);
      expect(await depositing).to.include({ transactionHash });

      const next = (await open({ signer: safe.provider })).deposit(ONE);
      expect(await safe.execute(2)).to.equal((await next).transactionHash);
      for (const { gas } of safe.proposed) expect(Number(gas)).to.be.above(100_000);
    });

    it("stay pending until they are executed or dismissed", async () => {
      const safe = await startSafe();
      const wallet = await open({ signer: safe.provider, maxWait: 0 });
      for (let i = 0; i < 2; i++) await expectCode(wallet.deposit(ONE), "TRANSACTION_PENDING", SAFE_ID);
      expect(safe.proposed).to.have.length(1);
      await expectCode(wallet.speedUp(SAFE_ID), "INVALID_INPUT", "in the signer");
      await wallet.dismissPending(SAFE_ID);
      expect(wallet.pending()).to.deep.equal([]);
      await safe.execute(0);
      expect(await wallet.deposit(ONE)).to.include({ depositId: 2, isEarlier: true });
    });

    it("end by their event or by `close`, though the signer never answers", async () => {
      const safe = await startSafe(() => new Promise(() => {}));
      const wallet = await open({ signer: safe.provider });
      const first = wallet.deposit(ONE);
      expect(await safe.execute(0)).to.equal((await first).transactionHash);

      const calls = [wallet.deposit(ONE), wallet.sync()];
      await eventually(() => safe.proposed.length === 2);
      wallet.close();
      await Promise.all(calls.map((call) => expectCode(call, "WALLET_CLOSED")));
      expect((await open()).pending()[0]).to.include({ kind: "deposit", transactionHash: undefined });
    });
  });

  describe("show no nullifier", () => {
    const whileProving = (act) => {
      const acts = [act];
      const onProgress = ({ stage }) => {
        if (stage === "proving") acts.pop()?.();
      };
      return { onProgress };
    };

    it("once the node has fallen behind during the proof", async () => {
      const proxy = await startProxy();
      const stopped = stoppedAt((await headNumber()) - 1);
      const wallet = await open({ rpc: proxy.url, ...whileProving(() => (proxy.intercept = stopped)) });
      await expectCode((await wallet.prepareWithdrawal({ amount: PART, recipient })).send(), "NODE_BEHIND");
      expect([sentTo(proxy), wallet.notes()[0].isShown]).to.deep.equal([[], false]);
    });

    it("past its deadline, and a new try takes the nonce of one that missed it", async () => {
      const proxy = await startProxy(swallowing());
      const options = { rpc: proxy.url, maxWait: 0 };
      const slow = await open({ ...options, ...whileProving(() => passTime(7_200)) });
      const request = { amount: PART, recipient };
      await expectCode((await slow.prepareWithdrawal(request)).send(), "TRANSACTION_PENDING");
      const [first] = sentTo(proxy);
      const { timestamp } = await ethers.provider.getBlock("latest");
      expect(poolAbi.decodeFunctionData("withdraw", first.data)[1].deadline).to.be.above(timestamp);

      await passTime(7_200);
      proxy.intercept = undefined;
      const wallet = await open(options);
      await expectCode(wallet.speedUp(first.hash), "TRANSACTION_FAILED", "by its deadline");
      expect(sentTo(proxy)).to.have.length(1);
      await (await wallet.prepareWithdrawal(request)).send();
      expect(sentTo(proxy)[1].nonce).to.equal(first.nonce);
    });
  });

  it("come with a warning on a deployment that has the development key", async () => {
    expect((await open()).warnings).to.deep.equal([]);
    const { warnings } = await open({ deployment: { ...stack.deployment, developmentKey: true } });
    expect(warnings).to.deep.equal([{ code: "DEVELOPMENT_KEY", message: DEVELOPMENT_KEY_NOTICE }]);
  });
});
