import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther, ZeroAddress } from "ethers";
import { ethers, network } from "hardhat";
import { poolAbi } from "../../../sdk/chain/contracts";
import { checkDisclosure, openWallet } from "../../../sdk/node";
import { SHIPPED_KEY_DIR } from "../../../sdk/node/proving-files";
import { FIELD, toHex32 } from "../../../sdk/protocol/field";
import { scratchDir } from "../../support/cli";
import { addressOf } from "../../support/contract-deployment";
import {
  codesOf,
  declining,
  depositCrowd,
  expectCode,
  listAll,
  ONE,
  signerWith,
  walletFor,
  walletStack,
} from "../../support/wallet";

const recipient = addressOf("recipient");
const PART = parseEther("0.3");
const ODD = parseEther("2.345");

/** Alice has deposits 0 and 1, of 1 and 2.345 ETH, among 40 others of 1 ETH. All are on the list. */
async function funded() {
  const stack = await walletStack();
  const wallet = await walletFor(stack, "alice", { signer: stack.alice });
  await wallet.deposit(ONE);
  await wallet.deposit(ODD);
  await depositCrowd(stack, 40);
  await listAll(stack);
  return stack;
}

const aliceIn = (stack, options = {}) =>
  walletFor(stack, "alice", { signer: stack.courier, depositors: [stack.alice.address], ...options });

/** She has withdrawn 0.3 ETH of deposit 0. */
async function withdrawn() {
  const stack = await loadFixture(funded);
  const stages = [];
  const wallet = await aliceIn(stack, { onProgress: ({ stage }) => stages.push(stage) });
  const prepared = await wallet.prepareWithdrawal({ amount: PART, recipient });
  return { ...stack, stages, prepared, entry: await prepared.send() };
}

describe("a wallet's withdrawals", () => {
  describe("when prepared", () => {
    it("report the anonymity set: listed deposits that are large enough", async () => {
      const stack = await loadFixture(funded);
      await stack.registry.exclude(stack.pool, [5, 6]);
      await depositCrowd(stack, 1);
      const wallet = await aliceIn(stack);
      const prepare = (amount) => wallet.prepareWithdrawal({ amount, recipient });
      expect(await prepare(ONE)).to.deep.include({ depositId: 0, anonymitySet: 40, fee: 0n, change: 0n, warnings: [] });
      const large = await prepare(2n * ONE);
      expect([large.depositId, large.anonymitySet, codesOf(large)]).to.deep.equal([1, 1, ["SMALL_ANONYMITY_SET"]]);
      expect(codesOf(await prepare(parseEther("2.34")))).to.include("AMOUNT_MATCHES_FEW");
    });

    it("warn of a recipient or sender that deposited", async () => {
      const stack = await loadFixture(funded);
      const wallet = await aliceIn(stack, { signer: stack.alice });
      const prepared = await wallet.prepareWithdrawal({ amount: PART, recipient: stack.alice.address.toLowerCase() });
      expect(codesOf(prepared)).to.deep.equal(["RECIPIENT_IS_DEPOSITOR", "SENDER_IS_DEPOSITOR"]);
    });

    it("are refused with the reason", async () => {
      const stack = await loadFixture(funded);
      const wallet = await aliceIn(stack);
      const prepare = (request) => wallet.prepareWithdrawal({ amount: PART, recipient, ...request });
      for (const [request, text] of [
        [{ amount: 0.3 }, "bigint"],
        [{ recipient: ZeroAddress }, "zero address"],
        [{ recipient: stack.pool.target }, "cannot be the pool"],
        [{ recipient: recipient.replace(/[a-f]/, (letter) => letter.toUpperCase()) }, "wrong checksum"],
        [{ refund: 1n }, "Only a relayer"],
        [{ relayer: "relayer" }, "relayer's URL"],
        [{ depositId: 2 }, "not one of this wallet's"],
        [{ customList: [0] }, "enforced"],
      ]) {
        await expectCode(prepare(request), "INVALID_INPUT", text);
      }
      await expectCode(prepare({ amount: 3n * ONE }), "INSUFFICIENT_FUNDS", "largest holds 2.345 ETH");
      await stack.registry.exclude(stack.pool, [0, 1]);
      await expectCode(prepare({}), "NOT_INCLUDED", "exit in public");
      await stack.pool.pause();
      await expectCode(prepare({}), "POOL_PAUSED");
    });

    it("are not sent once the set has shrunk, nor with proving files that were changed", async () => {
      const stack = await loadFixture(funded);
      const provingFiles = scratchDir();
      cpSync(SHIPPED_KEY_DIR, provingFiles, { recursive: true });
      writeFileSync(join(provingFiles, "withdrawal.wasm"), "\0", { flag: "a" });
      const wallet = await aliceIn(stack, { provingFiles });
      const prepared = await wallet.prepareWithdrawal({ amount: PART, recipient });
      await expectCode(prepared.send(), "BAD_PROVING_FILES", "withdrawal.wasm");
      await stack.registry.exclude(stack.pool, [2, 3, 4]);
      await expectCode(prepared.send(), "PLAN_OUTDATED", "shrunk");
      expect(wallet.notes()[0].isShown).to.equal(false);
    });
  });

  it("record a nullifier before the signer sees it, and warn of using it otherwise", async () => {
    const stack = await loadFixture(funded);
    const record = new Map();
    const first = await aliceIn(stack, { record, signer: declining(stack.courier) });
    await expectCode(
      (await first.prepareWithdrawal({ amount: PART, recipient, depositId: 1 })).send(),
      "SIGNER_DECLINED",
    );

    const wallet = await aliceIn(stack, { record, signer: stack.alice });
    const prepare = async (request) => {
      const prepared = await wallet.prepareWithdrawal({ amount: PART, recipient, ...request });
      return [prepared.depositId, ...codesOf(prepared).filter((code) => code !== "SENDER_IS_DEPOSITOR")];
    };
    expect(await prepare({})).to.deep.equal([1]);
    expect(await prepare({ depositId: 0 })).to.deep.equal([0, "EARLIER_ATTEMPT_LIVE"]);
    expect(await prepare({ recipient: stack.bob.address })).to.deep.equal([0]);
    expect(await prepare({ recipient: stack.bob.address, depositId: 1 })).to.deep.equal([1, "NULLIFIER_SHOWN"]);
    expect(codesOf(await wallet.prepareExit(1))).to.deep.equal(["NULLIFIER_SHOWN"]);
    await stack.registry.exclude(stack.pool, [2, 3, 4]);
    expect(await prepare({})).to.deep.equal([1, "NULLIFIER_SHOWN"]);
  });

  it("prove again after one small removal, and not after a second", async () => {
    const stack = await loadFixture(funded);
    const nullifiers = [];
    const signer = signerWith(stack.courier, async (transaction, send) => {
      nullifiers.push(poolAbi.decodeFunctionData("withdraw", transaction.data)[0].nullifier);
      await stack.registry.exclude(stack.pool, [10 + nullifiers.length]);
      return send();
    });
    const prepared = await (await aliceIn(stack, { signer })).prepareWithdrawal({ amount: PART, recipient });
    await expectCode(prepared.send(), "PLAN_OUTDATED", "second removal");
    expect(nullifiers).to.deep.equal([nullifiers[0], nullifiers[0]]);
  });

  describe("once mined", () => {
    let stack: Awaited<ReturnType<typeof withdrawn>>;
    beforeEach(async () => {
      stack = await loadFixture(withdrawn);
    });

    it("have paid once, canonically, with a deadline in chain time", async () => {
      const { entry, prepared, stages } = stack;
      expect(entry).to.include({
        kind: "withdrawal",
        amount: PART,
        remaining: ONE - PART,
        account: recipient,
        isCanonical: true,
      });
      expect([...new Set(stages)]).to.deep.equal(["syncing", "proving", "sending", "confirming"]);
      expect(await prepared.send()).to.deep.equal(entry);
      expect(await ethers.provider.getBalance(recipient)).to.equal(PART);
      const { data } = await ethers.provider.getTransaction(entry.transactionHash);
      const [, terms] = poolAbi.decodeFunctionData("withdraw", data);
      expect(terms.requireCanonical).to.equal(true);
      expect(terms.deadline).to.be.closeTo(entry.timestamp + 3_600, 600);
    });

    it("leave change that waits for a checkpoint unless allowed, and make change of nothing", async () => {
      const [wallet, otherDevice] = [await aliceIn(stack), await aliceIn(stack)];
      expect(wallet.notes()[0]).to.include({ value: ONE - PART, isChange: true, state: "uncheckpointed" });
      const request = { amount: ONE - PART, recipient, depositId: 0, allowCheckpoint: true };
      await expectCode(wallet.prepareWithdrawal({ ...request, allowCheckpoint: false }), "NOTE_NOT_CHECKPOINTED");
      const [prepared, twin] = [await wallet.prepareWithdrawal(request), await otherDevice.prepareWithdrawal(request)];
      expect(codesOf(prepared)).to.deep.equal(["OWN_CHECKPOINT"]);

      expect(await prepared.send()).to.include({ remaining: 0n });
      expect(await stack.pool.noteCount()).to.equal(44);
      await expectCode(twin.send(), "NOTE_SPENT");
      expect(otherDevice.notes().map(({ depositId }) => depositId)).to.deep.equal([1]);
      await expectCode(wallet.prepareExit(0), "NOTE_SPENT");
    });

    it("leave change that exits from a paused pool with a broken registry, with a warning", async () => {
      const { pool, registry, alice, bob } = stack;
      await pool.pause();
      await network.provider.send("hardhat_setCode", [registry.target, "0x5f5ffd"]);
      const wallet = await aliceIn(stack);
      const prepared = await wallet.prepareExit(0);
      expect(codesOf(prepared)).to.deep.equal(["EXIT_REVEALS_WITHDRAWALS", "SENDER_IS_NOT_DEPOSITOR"]);
      const before = await ethers.provider.getBalance(alice);
      expect(await prepared.send()).to.include({ kind: "exit", amount: ONE - PART, account: alice.address });
      expect(await ethers.provider.getBalance(alice)).to.equal(before + ONE - PART);
      expect(wallet.balance().total).to.equal(ODD);

      await pool.unpause();
      await expectCode(
        wallet.prepareWithdrawal({ amount: PART, recipient: bob.address }),
        "NODE_REFUSED",
        "inclusion list",
      );
    });

    it("are all seen by the viewing key, which can do nothing else", async () => {
      const { rpcUrl: rpc, deployment, alice, entry } = stack;
      const wallet = await aliceIn(stack);
      const watcher = await openWallet({ rpc, deployment, viewingKey: wallet.viewingKey(), signer: alice });
      expect([wallet.isWatchOnly, watcher.isWatchOnly]).to.deep.equal([false, true]);
      expect(watcher.history().map(({ kind }) => kind)).to.deep.equal(["deposit", "deposit", "withdrawal"]);
      expect([watcher.history()[2], watcher.balance().total]).to.deep.equal([entry, ONE - PART + ODD]);
      await expectCode(watcher.deposit(ONE), "WATCH_ONLY");
      await expectCode(watcher.prepareExit(0), "WATCH_ONLY");
      await expectCode(watcher.prepareWithdrawal({ amount: PART, recipient }), "WATCH_ONLY");
      await expectCode(watcher.disclose({ withdrawal: entry.nullifier, message: "" }), "WATCH_ONLY");
    });

    it("can be disclosed, and nothing in a disclosure can be changed", async () => {
      const { rpcUrl: rpc, deployment, alice, entry } = stack;
      const wallet = await aliceIn(stack);
      const message = "For Zoë, 1 May";
      await expectCode(
        wallet.disclose({ withdrawal: wallet.history()[0].transactionHash, message }),
        "INVALID_INPUT",
        "No withdrawal",
      );
      const disclosure = JSON.parse(
        JSON.stringify(await wallet.disclose({ withdrawal: entry.transactionHash, message })),
      );
      const check = (changes = {}) => checkDisclosure({ ...disclosure, ...changes }, { rpc, deployment });

      const link = await check();
      expect(link.message).to.equal(message);
      expect(link.deposit).to.include({ depositId: 0, depositor: alice.address, amount: ONE, isIncluded: true });
      expect(link.withdrawal).to.include({ recipient, amount: PART, transactionHash: entry.transactionHash });
      for (const [changes, text] of [
        [{ message: "For Eve" }, "does not hold"],
        [{ depositId: 2 }, "does not hold"],
        [{ change: toHex32(BigInt(disclosure.change) + FIELD) }, "does not hold"],
        [{ points: disclosure.points.toReversed() }, "does not hold"],
        [{ points: disclosure.points.map(() => toHex32(0n)) }, "does not hold"],
        [{ depositId: 42 }, "no deposit 42"],
        [{ noteRoot: toHex32(1n) }, "not a checkpoint"],
        [{ nullifier: toHex32(BigInt(disclosure.nullifier) + FIELD) }, "no withdrawal"],
        [{ pool: stack.pools[1].target }, "not a checkpoint"],
        [{ chainId: 1 }, "for chain 1"],
        [{ version: 2 }, "upgrade"],
      ]) {
        await expectCode(check(changes), "INVALID_DISCLOSURE", text);
      }
    });
  });

  it("take the whole denomination with no change, from an open pool under a list of one's own", async () => {
    const stack = await loadFixture(funded);
    const [, pool] = stack.pools;
    const wallet = await walletFor(stack, "alice", { signer: stack.alice, pool: pool.target });
    await wallet.deposit(ONE);
    await pool.checkpoint();
    const prepare = (request) => wallet.prepareWithdrawal({ amount: ONE, recipient, ...request });
    await expectCode(prepare({ amount: PART }), "INVALID_INPUT", "exactly 1 MOCK");
    await expectCode(prepare({ recipient: stack.token.target }), "INVALID_INPUT", "token's contract");
    await expectCode(prepare({}), "NOT_INCLUDED");
    await expectCode(prepare({ customList: [0, 1] }), "INVALID_INPUT", "no deposit 1");

    const prepared = await prepare({ customList: [0] });
    expect(codesOf(prepared)).to.include("NOT_CANONICAL");
    expect(await prepared.send()).to.include({ isCanonical: false, remaining: 0n });
    expect([await stack.token.balanceOf(recipient), await pool.noteCount()]).to.deep.equal([ONE, 1n]);
  });
});
