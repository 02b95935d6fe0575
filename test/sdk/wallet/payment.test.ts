import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { checkDisclosure, checkPaymentDisclosure } from "../../../sdk/node";
import { feeOf } from "../../../sdk/relayer/quote";
import { keysOfViewingKey } from "../../../sdk/wallet/notes/keys";
import { Recovery } from "../../../sdk/wallet/notes/recovery";
import { addressOf } from "../../support/contract-deployment";
import { on, useProxies } from "../../support/proxy";
import { PRICES, sendingFrom, useQuotingRelayers } from "../../support/quoting-relayers";
import { RELAYER_KEY, useRelayers } from "../../support/relayer";
import { passTime } from "../../support/stack";
import { codesOf, depositCrowd, expectCode, listAll, ONE, walletFor, walletStack } from "../../support/wallet";

const recipient = addressOf("recipient");
const amount = parseEther("2.5");
const VALUES = [ONE, 2n * ONE, parseEther("0.6")];
const HELD = parseEther("3.6");

/** Alice has deposits 0 to 2, of `VALUES`, among 30 of 2 ETH that one stranger made. All are on the list. */
async function funded() {
  const stack = await walletStack();
  const wallet = await walletFor(stack, "alice", { signer: stack.alice });
  for (const value of VALUES) await wallet.deposit(value);
  await depositCrowd(stack, 30, 2n * ONE);
  await listAll(stack);
  return stack;
}

const aliceIn = (stack, options = {}) =>
  walletFor(stack, "alice", { signer: stack.courier, depositors: [stack.alice.address], ...options });
const payerIn = async (stack, options = {}) => {
  const wallet = await aliceIn(stack, options);
  return (request = {}) => wallet.preparePayment({ amount, recipient, ...request });
};
const idsOf = ({ notes }) => notes.map(({ depositId }) => depositId).sort();
const splitOf = ({ notes }) => notes.map((note) => note.amount);
const received = () => ethers.provider.getBalance(recipient);

describe("a wallet's payments", () => {
  const [startRelayer, startRealRelayer, startProxy] = [useQuotingRelayers(), useRelayers(), useProxies()];

  describe("when prepared", () => {
    it("take as few notes as can deliver the amount, with the whole fee on top", async () => {
      const stack = await loadFixture(funded);
      const [prepare, { url: relayer }] = [await payerIn(stack), await startRelayer(stack)];
      const small = await prepare({ amount: parseEther("0.4"), relayer });
      expect(small).to.deep.include({ amount: parseEther("0.4"), fee: 2_402_402_402_402_403n, warnings: [] });
      expect(idsOf(small)).to.deep.equal([2]);
      expect(idsOf(await prepare({ amount: 2n * ONE }))).to.deep.equal([1]);
      expect(idsOf(await prepare({ amount: 2n * ONE, relayer }))).to.deep.equal([0, 1]);

      const payment = await prepare({ relayer });
      const { fee, total, notes } = payment;
      expect(fee).to.equal(PRICES.flatFee + PRICES.noteFee + (total + 999n) / 1_000n);
      expect(payment).to.include({ amount, total: amount + fee, left: HELD - total, relayer, anonymitySet: 31 });
      expect(notes[0].amount + notes[1].amount).to.equal(total);
      for (const note of notes)
        expect(note.change)
          .to.equal(VALUES[note.depositId] - note.amount)
          .and.above(0n);
    });

    it("send all that is ready, less the fee, and say what is left", async () => {
      const stack = await loadFixture(funded);
      await stack.registry.exclude(stack.pool, [2]);
      const all = await (await payerIn(stack))({ amount: "all", relayer: (await startRelayer(stack)).url });
      expect(all).to.include({ total: 3n * ONE, amount: parseEther("2.994"), left: VALUES[2] });
      expect(codesOf(all)).to.include("NOTE_NEARLY_EMPTIED").and.not.include("EXIT_EXPOSES_PAYMENT");
    });

    it("warn of the link, of exiting the change, and of few depositors with as many large deposits", async () => {
      const stack = await loadFixture(funded);
      const prepare = await payerIn(stack);
      const linked = await prepare();
      expect(codesOf(linked)).to.include.members(["NOTES_LINKED", "EXIT_EXPOSES_PAYMENT"]);
      const few = async () => (await prepare()).warnings.find(({ code }) => code === "FEW_DEPOSITORS_MATCH")?.message;
      expect(await few()).to.include("Only 1 other depositor made 2");
      expect(codesOf(await prepare({ amount: parseEther("1.99") }))).to.include("NOTE_NEARLY_EMPTIED");

      const [last, ...others] = stack.accounts.slice(5, 14).map((stranger) => ({ ...stack, stranger }));
      for (const each of others) await depositCrowd(each, 2, 2n * ONE);
      await depositCrowd(last, 1, 2n * ONE);
      await depositCrowd(last, 1, parseEther("0.4"));
      await listAll(stack);
      expect(await few()).to.include("Only 9");
      await depositCrowd(last, 1, ONE);
      await listAll(stack);
      expect(await few()).to.equal(undefined);
    });

    it("are refused with the reason", async () => {
      const stack = await loadFixture(funded);
      const [wallet, prepare, relayer] = [await aliceIn(stack), await payerIn(stack), await startRelayer(stack)];
      await expectCode(wallet.prepareWithdrawal({ amount, recipient }), "INSUFFICIENT_FUNDS", "preparePayment");
      for (const bad of [0n, 2.5, "2", "ALL"]) await expectCode(prepare({ amount: bad }), "INVALID_INPUT", "bigint");
      await expectCode(prepare({ amount: HELD + 1n }), "INSUFFICIENT_FUNDS", "at most 3.6 ETH");
      await expectCode(
        prepare({ amount: HELD, relayer: relayer.url }),
        "INSUFFICIENT_FUNDS",
        "3.5924 ETH after the fee",
      );
      await expectCode((await payerIn(stack, { depositors: [] }))(), "NOTE_UNCONFIRMED");
      await expectCode((await payerIn(stack, { signer: undefined }))(), "NO_SIGNER");
      await expectCode(
        (await walletFor(stack, "bob")).preparePayment({ amount, recipient }),
        "INSUFFICIENT_FUNDS",
        "nothing",
      );
      await stack.registry.exclude(stack.pool, [1]);
      await expectCode(prepare(), "NOT_INCLUDED", "Deposit 1");
      await stack.pool.pause();
      await expectCode(prepare(), "POOL_PAUSED");
    });

    it("take one note through a relayer of 0.1.0, and a newer relayer for more", async () => {
      const stack = await loadFixture(funded);
      const prepare = await payerIn(stack);
      const [old, newer] = [await startRelayer(stack, { isOld: true, flatFee: 1n }), await startRelayer(stack)];
      const relayer = [old.url, newer.url];
      expect(await prepare({ amount: ONE, relayer })).to.include({ relayer: old.url });
      expect(await prepare({ relayer })).to.include({ relayer: newer.url });
      expect(await prepare({ amount: "all", relayer })).to.include({ relayer: newer.url, left: 0n });
      await expectCode(prepare({ relayer: old.url }), "RELAYER", "needs 2 notes, and the relayer sends one note");
      expect(codesOf(await prepare({ amount: "all", relayer: old.url }))).to.include("ONE_NOTE_ONLY");
    });

    it("take one note from a pool that lacks withdrawMany, whatever a relayer claims", async () => {
      const stack = await loadFixture(funded);
      const view = stack.pool.interface.encodeFunctionData("MAX_NOTES_PER_WITHDRAWAL");
      const lacking = { error: { code: -32000, message: "VM execution error" } };
      const node = await startProxy(on("eth_call", ({ params }) => (params[0].data === view && lacking) || undefined));
      const [prepare, { url: relayer }] = [await payerIn(stack, { rpc: node.url }), await startRelayer(stack)];
      await expectCode(prepare({ relayer }), "INSUFFICIENT_FUNDS", "not upgraded");
      const all = await prepare({ amount: "all", relayer });
      expect([all.total, codesOf(all).at(-1)]).to.deep.equal([2n * ONE, "ONE_NOTE_ONLY"]);
    });
  });

  describe("once sent by a signer", () => {
    async function paid() {
      const stack = await loadFixture(funded);
      const [node, progress] = [await startProxy(), []];
      const prepare = await payerIn(stack, { rpc: node.url, onProgress: (step) => progress.push(step) });
      const [prepared, twin] = [await prepare(), await prepare()];
      const payment = await prepared.send();
      const again = await prepared.send();
      const refusal = await twin.send().catch((error) => error);
      return { ...stack, prepared, payment, again, refusal, progress, requests: node.requests };
    }

    it("have delivered the amount once, in one transaction, with no estimate that names a note", async () => {
      const { prepared, payment, again, refusal, progress, requests } = await loadFixture(paid);
      expect(await received()).to.equal(amount);
      expect(payment).to.include({ recipient, amount, fee: 0n, total: amount, isCanonical: true });
      expect([again, refusal.code]).to.deep.equal([payment, "NOTE_SPENT"]);
      expect(payment.withdrawals.map((entry) => entry.amount)).to.deep.equal(splitOf(prepared));
      const nullifiers = payment.withdrawals.map(({ nullifier }) => nullifier);
      expect(nullifiers).to.deep.equal(nullifiers.toSorted());
      expect(progress.filter(({ stage }) => stage === "proving")).to.deep.equal(
        [1, 2].map((proof) => ({ stage: "proving", proof, proofs: 2 })),
      );
      const tried = JSON.stringify(requests.filter(({ method }) => method === "eth_estimateGas"));
      expect(tried).to.include("data").and.not.include(nullifiers[0].slice(2));
    });

    it("are found whole from the phrase, with change that waits for a checkpoint and warns of its exit", async () => {
      const stack = await loadFixture(paid);
      const [restored, prepare] = [await aliceIn(stack), await payerIn(stack)];
      expect(restored.payments()).to.deep.equal([stack.payment]);
      expect(restored.history().slice(3)).to.deep.equal(stack.payment.withdrawals);
      expect(restored.balance()).to.include({ total: HELD - amount, ready: VALUES[2] });
      expect(codesOf(await restored.prepareExit(0))).to.include("EXIT_EXPOSES_PAYMENT");
      await expectCode(prepare({ amount: ONE }), "NOTE_NOT_CHECKPOINTED");
      expect(codesOf(await prepare({ amount: ONE, allowCheckpoint: true }))).to.include("OWN_CHECKPOINT");
      expect(codesOf(await prepare({ amount: 1n, allowCheckpoint: true }))).to.not.include("OWN_CHECKPOINT");
    });

    it("are disclosed whole, and no part can be left out or changed", async () => {
      const stack = await loadFixture(paid);
      const { rpcUrl: rpc, deployment, payment } = stack;
      const [wallet, message] = [await aliceIn(stack), "For Example Bank"];
      await expectCode(
        wallet.disclose({ withdrawal: payment.transactionHash, message }),
        "INVALID_INPUT",
        "whole payment",
      );
      const made = await wallet.disclosePayment({ payment: payment.withdrawals[1].nullifier, message });
      const disclosure = JSON.parse(JSON.stringify(made));
      const check = (disclosures) => checkPaymentDisclosure({ ...disclosure, disclosures }, { rpc, deployment });

      const [first, second] = disclosure.disclosures;
      const shown = await check([first, second]);
      const { withdrawals, ...whole } = payment;
      expect(shown).to.deep.include({ message, payment: whole });
      expect(shown.links.map(({ deposit }) => deposit.depositId)).to.deep.equal(
        withdrawals.map((each) => each.depositId),
      );
      expect((await checkDisclosure(second, { rpc, deployment })).withdrawal.amount).to.equal(withdrawals[1].amount);
      await expectCode(checkDisclosure(disclosure, { rpc, deployment }), "INVALID_DISCLOSURE", "whole payment");
      for (const [parts, text] of [
        [[first], "only 1 of the payment's 2"],
        [[first, first], "twice"],
        [[first, { ...second, depositId: 5 }], "does not hold"],
        [[first, { ...second, message: "For Eve" }], "differ in message"],
        [[first, { ...second, nullifier: ethers.toBeHex(1, 32) }], "not of one payment"],
        [[], "disclosures"],
      ]) {
        await expectCode(check(parts), "INVALID_DISCLOSURE", text);
      }
    });
  });

  describe("after a try that a relayer has kept to itself", () => {
    async function tried() {
      const stack = await loadFixture(funded);
      const relayer = await startRelayer(stack, { onSubmit: (response) => response.destroy(), lifetime: 6_000 });
      const record = new Map();
      const prepare = await payerIn(stack, { record, maxWait: 0 });
      const [first, twin] = [await prepare({ relayer: relayer.url }), await prepare()];
      await expectCode(first.send(), "TRANSACTION_PENDING");
      await expectCode(twin.send(), "PLAN_OUTDATED", "has been tried since");
      return { ...stack, first, held: relayer.held[0], saved: [...record] };
    }
    let stack;
    let record;
    /** In a new wallet each time, as after a crash. */
    const retry = async (prices, request = {}) => {
      const relayer = prices && (await startRelayer(stack, prices)).url;
      return (await payerIn(stack, { record }))({ relayer, ...request });
    };
    const movesIn = (payment) =>
      splitOf(payment)
        .map((part, index) => part - splitOf(stack.first)[index])
        .filter(Boolean);
    beforeEach(async () => {
      stack = await loadFixture(tried);
      record = new Map(stack.saved);
    });

    it("keep its notes and split, also past its deadline and when the fee has fallen a little", async () => {
      const { first } = stack;
      const [pending] = (await aliceIn(stack, { record })).pending();
      expect(pending).to.include({ kind: "withdrawal", isPayment: true, amount: first.total, recipient });
      expect(await retry({})).to.deep.include({ notes: first.notes, warnings: first.warnings });
      expect(await retry({ flatFee: PRICES.flatFee - 5n })).to.deep.include({ notes: first.notes, fee: first.fee });
      await passTime(7_200);
      expect((await retry({})).notes).to.deep.equal(first.notes);
    });

    it("move one part when the fee moves, and warn only if that shows more", async () => {
      const { fee } = stack.first;
      const [direct, dearer] = [await retry(), await retry({ flatFee: 2n * PRICES.flatFee })];
      const bounded = await retry({ flatFee: PRICES.flatFee - 5n }, { maxFee: fee - 1n });
      expect([direct, dearer, bounded].map(movesIn)).to.deep.equal([[-fee], [dearer.fee - fee], [bounded.fee - fee]]);
      expect([direct, dearer].map((each) => codesOf(each).includes("SPLIT_CHANGED"))).to.deep.equal([false, true]);
      await expectCode(retry({ flatFee: 2n * PRICES.flatFee }, { maxFee: fee }), "FEE_TOO_HIGH");
    });

    it("add a note only when its own fall short, and keep their parts if they can", async () => {
      const grown = await retry({ flatFee: parseEther("0.55") }, { maxFee: ONE });
      expect(idsOf(grown)).to.deep.equal([0, 1, 2]);
      expect(splitOf(grown)).to.include.members(splitOf(stack.first));
      await stack.registry.exclude(stack.pool, [0]);
      expect(idsOf(await retry({}))).to.deep.equal([1, 2]);
    });

    it("share a note with it while it can be mined, even after a removal, unless asked to pay again", async () => {
      await expectCode(retry({}, { again: true }), "TRANSACTION_PENDING", "needs notes of an earlier try");
      await (await aliceIn(stack, { signer: stack.alice })).deposit(3n * ONE);
      await listAll(stack);
      expect(idsOf(await retry({}))).to.deep.equal([0, 1]);
      expect(idsOf(await retry({}, { again: true }))).to.deep.equal([33]);
      await stack.registry.exclude(stack.pool, [0, 1]);
      await expectCode(retry({}), "TRANSACTION_PENDING", "from other notes");
      expect(codesOf(await retry({}, { again: true }))).to.include("EARLIER_ATTEMPT_LIVE");
      await passTime(7_200);
      expect(idsOf(await retry({}))).to.deep.equal([33]);
    });

    it("pay nothing more once it is mined, whatever the fee is by then", async () => {
      const early = await retry({ flatFee: 2n * PRICES.flatFee });
      const transactionHash = await sendingFrom(stack)(undefined, stack.held);
      const late = await retry();
      expect([codesOf(late), late.notes]).to.deep.equal([["ALREADY_MINED"], stack.first.notes]);
      for (const each of [early, late]) expect(await each.send()).to.include({ transactionHash, fee: stack.first.fee });
      expect(await received()).to.equal(amount);
      await expectCode(retry(), "INSUFFICIENT_FUNDS");
    });

    it("are proved again with the same split when a removal voids it", async () => {
      await stack.registry.exclude(stack.pool, [9]);
      const payment = await (await retry({ onSubmit: sendingFrom(stack) })).send();
      expect(payment.withdrawals.map((entry) => `${entry.amount}`)).to.deep.equal(
        stack.held.proofs.map((proof) => proof.amount),
      );
      expect([await received(), (await aliceIn(stack, { record })).pending()]).to.deep.equal([amount, []]);
    });
  });

  it("are whole notes less the fee, in a pool with a denomination", async () => {
    const stack = await loadFixture(funded);
    const tokens = { ...stack, pool: stack.pools[1] };
    const wallet = await walletFor(stack, "alice", { signer: stack.alice, pool: tokens.pool.target });
    const recovery = new Recovery(keysOfViewingKey(wallet.viewingKey()));
    await stack.token.connect(stack.alice).approve(tokens.pool, 9n * ONE);
    for (let i = 0; i < 9; i++) await tokens.pool.connect(stack.alice).deposit(recovery.precommitmentAt(i), ONE);
    await listAll(tokens);
    const [{ url: relayer, client }, refund] = [await startRealRelayer(stack), parseEther("0.001")];
    const prepare = (amount) => wallet.preparePayment({ amount, recipient, relayer, refund });
    await expectCode(prepare(amount), "INVALID_INPUT", "multiple of 1 MOCK");
    await expectCode(prepare(9n * ONE), "INSUFFICIENT_FUNDS", "at most 8 notes");
    expect(await prepare("all")).to.include({ total: 8n * ONE, left: ONE });

    const fee = feeOf(await client.paymentQuote(wallet.pool), 2n * ONE, refund, 2);
    const payment = await (await prepare(2n * ONE)).send();
    expect(payment).to.include({ total: 2n * ONE, fee, amount: 2n * ONE - fee, relayer: RELAYER_KEY.address });
    expect(await received()).to.equal(refund);
    expect([await stack.token.balanceOf(recipient), await tokens.pool.noteCount()]).to.deep.equal([payment.amount, 9n]);
  });
});
