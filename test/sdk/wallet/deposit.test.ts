import { join } from "node:path";
import { inspect } from "node:util";
import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { JsonRpcProvider, Wallet } from "ethers";
import { ethers, network } from "hardhat";
import { poolAbi } from "../../../sdk/chain/contracts";
import { openWallet } from "../../../sdk/node";
import { DEPOSIT_GAS_LIMIT } from "../../../sdk/protocol/gas";
import { eventually, scratchDir } from "../../support/cli";
import { passTime, privateKeyOf } from "../../support/stack";
import {
  declining,
  expectCode,
  ONE,
  phraseOf,
  signerWith,
  WAITING_PERIOD,
  walletFor,
  walletStack,
} from "../../support/wallet";

const precommitmentIn = ({ data }) => poolAbi.decodeFunctionData("deposit", data)[0];
const valuesOf = (notes) => notes.map(({ value }) => value);

describe("a wallet's deposits", () => {
  let stack: Awaited<ReturnType<typeof walletStack>>;
  beforeEach(async () => {
    stack = await loadFixture(walletStack);
  });

  it("are not sent once the wallet is closed", async () => {
    const wallet = await walletFor(stack, "alice", { signer: stack.alice });
    wallet.close();
    await expectCode(wallet.deposit(ONE), "WALLET_CLOSED");
    expect(await stack.pool.depositCount()).to.equal(0n);
  });

  it("go from waiting to ready, and say when", async () => {
    const { alice, pool, registry } = stack;
    const wallet = await walletFor(stack, "alice", { signer: new Wallet(privateKeyOf(1)) });
    const note = await wallet.deposit(ONE);
    const [, time] = await pool.getDeposit(0);
    expect(note).to.include({ depositId: 0, depositor: alice.address, value: ONE, state: "waiting", isChange: false });
    expect(note.eligibleAt).to.equal(Number(time) + WAITING_PERIOD);
    expect((await ethers.provider.getTransaction(note.transactionHash)).gasLimit).to.equal(DEPOSIT_GAS_LIMIT);
    const withdraw = () => wallet.prepareWithdrawal({ amount: ONE, recipient: stack.bob.address });
    await expectCode(withdraw(), "NOT_INCLUDED", new Date(note.eligibleAt * 1000).toISOString());

    const states = [];
    for (const step of [
      () => passTime(WAITING_PERIOD),
      () => registry.submit(pool, [0], [1], [0], 0),
      () => pool.checkpoint(),
    ]) {
      await step();
      await wallet.sync();
      states.push([wallet.notes()[0].state, wallet.balance().ready]);
    }
    expect(states).to.deep.equal([
      ["unlisted", 0n],
      ["uncheckpointed", 0n],
      ["ready", ONE],
    ]);
  });

  it("approve a token exactly, through 0 if an allowance is left, with a provider that caches nonces", async () => {
    const { token, alice, pools, rpcUrl } = stack;
    const provider = new JsonRpcProvider(rpcUrl);
    const wallet = await walletFor(stack, "alice", {
      pool: pools[1].target,
      signer: new Wallet(privateKeyOf(1), provider),
    });
    await token.connect(alice).approve(pools[1], 5n);
    await wallet.deposit(ONE);
    const approvals = await token.queryFilter(token.filters.Approval());
    expect(approvals.map(({ args }) => args.value)).to.deep.equal([5n, 0n, ONE]);
    expect(await token.balanceOf(pools[1])).to.equal(ONE);
    await expectCode(wallet.deposit(2n * ONE), "INVALID_INPUT", "exactly 1 MOCK");
    provider.destroy();
  });

  it("take one EIP-1193 provider to read and to sign, and stop when it changes chain", async () => {
    let chainId = "0x7a69";
    const provider = {
      request: async (call) => (call.method === "eth_chainId" ? chainId : network.provider.request(call)),
    };
    const wallet = await walletFor(stack, "alice", { rpc: provider, signer: provider });
    expect(await wallet.deposit(ONE)).to.include({ depositor: stack.accounts[0].address });
    chainId = "0x1";
    await expectCode(wallet.deposit(ONE), "WRONG_CHAIN", "signer is on chain 1");
    await expectCode(wallet.sync(), "WRONG_CHAIN", "provider is on chain 1");
    expect(await stack.pool.depositCount()).to.equal(1);
  });

  it("are all found by the phrase after a declined, a failed, a replaced and a reorged one", async () => {
    const { alice, pool } = stack;
    const precommitments = [];
    let how = (_, send) => send();
    const signer = signerWith(
      alice,
      (transaction, send) => precommitments.push(precommitmentIn(transaction)) && how(transaction, send),
    );
    const wallet = await walletFor(stack, "alice", { signer });

    const fork = await takeSnapshot();
    await wallet.deposit(ONE);
    await fork.restore();
    await network.provider.send("evm_mine");
    how = declining(alice).sendTransaction;
    await expectCode(wallet.deposit(ONE), "SIGNER_DECLINED");
    how = (_, send) => pool.pause().then(() => send());
    await expectCode(wallet.deposit(ONE), "TRANSACTION_FAILED", "the pool is paused");
    await pool.unpause();

    const provider = new JsonRpcProvider(stack.rpcUrl, undefined, { cacheTimeout: -1, pollingInterval: 50 });
    const account = new Wallet(privateKeyOf(1), provider);
    const replacedBy = (replacement) => async (transaction) => {
      await network.provider.send("evm_setAutomine", [false]);
      const pending = await account
        .sendTransaction(transaction)
        .finally(() => network.provider.send("evm_setAutomine", [true]));
      await network.provider.send("hardhat_dropTransaction", [pending.hash]);
      await account.sendTransaction({ ...replacement(transaction), nonce: pending.nonce, gasPrice: 10n ** 11n });
      return pending;
    };
    how = replacedBy(() => ({ to: alice.address }));
    await expectCode(wallet.deposit(ONE), "TRANSACTION_FAILED", "another transaction took its place");
    how = replacedBy((transaction) => transaction);
    expect(await wallet.deposit(2n * ONE)).to.include({ depositId: 0 });
    provider.destroy();

    expect(new Set(precommitments).size).to.equal(5);
    expect(valuesOf((await walletFor(stack, "alice", { signer: alice })).notes())).to.deep.equal([2n * ONE]);
  });

  it("are not called lost when only the wait for them has failed", async () => {
    const signer = signerWith(stack.alice, async (_, send) => ({
      hash: (await send()).hash,
      wait: () => Promise.reject(new Error("socket hang up")),
    }));
    const wallet = await walletFor(stack, "alice", { signer });
    await wallet.deposit(ONE);
    expect(wallet.balance().total).to.equal(ONE);
  });

  it("are both kept when two devices use one counter at once", async () => {
    const waiting = [];
    const signer = signerWith(
      stack.alice,
      (transaction, send) => new Promise((resolve) => waiting.push({ transaction, go: () => resolve(send()) })),
    );
    const devices = [await walletFor(stack, "alice", { signer }), await walletFor(stack, "alice", { signer })];
    const deposits = devices.map((device, i) => device.deposit(ONE + BigInt(i)));
    await eventually(() => waiting.length === 2);
    expect(precommitmentIn(waiting[0].transaction)).to.equal(precommitmentIn(waiting[1].transaction));
    for (const { go } of waiting) go();
    expect(valuesOf(await Promise.all(deposits))).to.deep.equal([ONE, ONE + 1n]);
    expect((await walletFor(stack, "alice", { signer })).balance().total).to.equal(2n * ONE + 1n);
  });

  it("are told from a stranger's copy, which is spent only once confirmed", async () => {
    const { alice, bob, stranger } = stack;
    const record = join(scratchDir(), "record");
    const signer = signerWith(alice, (transaction, send) => stranger.sendTransaction(transaction).then(() => send()));
    const wallet = await walletFor(stack, "alice", { signer, record });
    expect(await wallet.deposit(ONE)).to.include({ depositId: 1 });
    expect(wallet.balance()).to.deep.equal({ total: ONE, ready: 0n, unconfirmed: ONE });
    expect(wallet.history()).to.have.length(1);
    await expectCode(wallet.prepareExit(0), "NOTE_UNCONFIRMED", stranger.address);
    await expectCode(
      wallet.prepareWithdrawal({ amount: 1n, recipient: bob.address, depositId: 0 }),
      "NOTE_UNCONFIRMED",
    );

    const restored = await walletFor(stack, "alice");
    expect([restored.notes().length, restored.unconfirmedNotes().length]).to.deep.equal([0, 2]);
    await expectCode(restored.prepareWithdrawal({ amount: 1n, recipient: bob.address }), "NOTE_UNCONFIRMED");
    await restored.confirmDeposit(1);
    for (const known of [restored, await walletFor(stack, "alice", { record })]) {
      expect(known.notes()).to.deep.equal(wallet.notes());
    }
  });

  it("are refused with the reason before anything is sent", async () => {
    const { alice, bob, pool, pools } = stack;
    const wallet = await walletFor(stack, "alice", { signer: alice });
    for (const amount of [0n, -1n, 1, "1"]) await expectCode(wallet.deposit(amount), "INVALID_INPUT", "bigint");
    await expectCode(wallet.deposit(2n ** 128n), "INVALID_INPUT", "at most");
    await expectCode((await walletFor(stack, "alice")).deposit(ONE), "NO_SIGNER");
    const poor = await walletFor(stack, "bob", { signer: bob, pool: pools[1].target });
    await expectCode(poor.deposit(ONE), "INSUFFICIENT_FUNDS", "holds 0 MOCK");
    const elsewhere = new Wallet(privateKeyOf(1), new JsonRpcProvider(stack.rpcUrl, 1, { staticNetwork: true }));
    await expectCode((await walletFor(stack, "alice", { signer: elsewhere })).deposit(ONE), "WRONG_CHAIN");
    const record = { get() {}, set: () => Promise.reject(new Error("disk full")) };
    await expectCode((await walletFor(stack, "alice", { signer: alice, record })).deposit(ONE), "STORAGE", "disk full");
    await pool.pause();
    await expectCode(wallet.deposit(ONE), "POOL_PAUSED");
    expect(await pool.depositCount()).to.equal(0);
  });

  describe("opening", () => {
    it("refuses wrong options by name", async () => {
      const viewingKey = (await walletFor(stack, "alice")).viewingKey();
      for (const [options, text] of [
        [{ viewingKey }, "either a phrase or a viewing key"],
        [{ record: undefined }, "`record`"],
        [{ rpc: "localhost:8545" }, "`rpc`"],
        [{ signer: privateKeyOf(1) }, "The signer must be"],
        [{ pool: stack.bob.address }, "has no pool"],
        [{ depositors: ["0x12"] }, "depositor must be an address"],
        [{ phrase: undefined, viewingKey, pool: stack.pools[1].target }, "viewing key is for the pool"],
      ]) {
        await expectCode(walletFor(stack, "alice", options), "INVALID_INPUT", text);
      }
    });

    it("never replaces a record that it cannot read", async () => {
      for (const text of ["", "{", '{"version":2}']) {
        const record = { get: () => text, set: () => expect.fail("It was overwritten") };
        await expectCode(
          walletFor(stack, "alice", { record, depositors: [stack.alice.address] }),
          "STORAGE",
          "damaged",
        );
      }
    });

    it("reads a deployment file, and gives a wallet that prints no key", async () => {
      const options = {
        rpc: stack.rpcUrl,
        deployment: stack.deploymentFile,
        phrase: phraseOf("alice"),
        record: new Map(),
      };
      const printed = inspect(await openWallet(options), { depth: 9, showHidden: true, getters: true });
      expect(printed)
        .to.include(stack.pool.target)
        .and.not.match(/spendKey|secretSeed/);
    });
  });
});
