import {
  loadFixture,
  setCode,
  setNextBlockBaseFeePerGas,
  time,
} from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { keccak256, toBeHex } from "ethers";
import { ethers } from "hardhat";
import { poolAbi } from "../../sdk/chain/contracts";
import { feeOf, quotedTerms } from "../../sdk/relayer/quote";
import { addressOf, WAITING_PERIOD } from "../support/contract-deployment";
import { setNoteCount } from "../support/contract-storage";
import { rpcAt, sentThrough, useManualMining } from "../support/keeper-fixtures";
import { deposit, listOf, noteOf, PARTIAL, poolIdOf, proveWithdrawal, RECIPIENT } from "../support/pool-actions";
import { mineBlocks, on, refusal, useProxies } from "../support/proxy";
import { RELAYER_KEY, reasonOf, startRelayer, useRelayers } from "../support/relayer";
import { provePayment } from "../support/relayer-fees";
import { deployStack, passTime } from "../support/stack";

const OTHER = addressOf("another recipient");
/** With no percentage, only the fee for gas stands between a withdrawal and its refusal. */
const tariff = { feeBps: 0 };

/** Code that counts down to 0, at 26 gas a turn. */
const takingGas = (gas) => `0x62${toBeHex(Math.round(gas / 26), 3).slice(2)}5b600190038060045700`;
/** Code that loops until 12,000 gas is left, which the pool needs to finish. */
const BURNS_WHAT_IT_GETS = "0x5b612ee05a1160005700";

/** `single` spends a part of note 1, and `payment` a part of notes 0 and 1. */
async function submissions() {
  const stack = await deployStack();
  const { pool, registry, accounts } = stack;
  for (let i = 0; i < 3; i++) await deposit(pool, accounts[0]);
  await passTime(WAITING_PERIOD);
  await pool.checkpoint();
  await registry.submit(pool, [0], [0b111], [0], 0);
  await setNextBlockBaseFeePerGas(0);
  await mineBlocks(1);

  const { client, close } = await startRelayer(stack, { tariff });
  const quote = await client.paymentQuote(await poolIdOf(pool));
  close();
  const now = await time.latest();
  const terms = quotedTerms(quote, { recipient: RECIPIENT, amount: PARTIAL.amount }, now);
  const single = { quote, ...(await proveWithdrawal(pool, { ...PARTIAL, note: noteOf(1), terms })) };
  const forTwo = quotedTerms(quote, { recipient: OTHER, amount: 2n * PARTIAL.amount, notes: 2 }, now);
  const payment = { quote, terms: forTwo, proofs: await provePayment(pool, forTwo, [0, 1], await listOf(pool)) };
  // However long the proofs took, the quote is new.
  await time.setNextBlockTimestamp(now + 1);
  await mineBlocks(1);
  return { ...stack, quote, single, payment };
}

describe("the relayer", () => {
  const relayerOf = useRelayers();
  const proxyOf = useProxies();
  const stopMining = useManualMining();
  let stack;
  let proxy;
  let running;

  const start = (options = {}) => relayerOf(stack, { tariff, rpc: rpcAt(proxy.url), ...options });
  beforeEach(async function () {
    this.timeout(300_000);
    stack = await loadFixture(submissions);
    proxy = await proxyOf();
    running = await start();
  });

  const receiptOf = ({ transactionHash }) => ethers.provider.getTransactionReceipt(transactionHash);
  const pay = (changes = {}) => running.client.submitPayment({ ...stack.payment, ...changes });
  const withdraw = () => running.client.submit(stack.single);
  function withhold() {
    proxy.intercept = on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) }));
  }
  function release() {
    proxy.intercept = undefined;
    return running.relayer.tend();
  }

  describe("bears the carries", () => {
    it("of the worst place in the tree, whether or not the recipient has code", async () => {
      await setNoteCount(stack.pool, 2 ** 31 - 1);
      await setCode(RECIPIENT, "0x00");
      await mineBlocks(1);
      withhold();
      expect([await reasonOf(pay()), sentThrough(proxy)[0].gasLimit > 950_000n]).to.eql(["accepted", true]);
      proxy.intercept = undefined;
      running = await start();
      const { status, gasUsed } = await receiptOf(await withdraw());
      expect([status, gasUsed > 650_000n]).to.eql([1, true]);
    });

    for (const [what, submit] of Object.entries({ withdrawal: withdraw, payment: pay })) {
      it(`that a deposit brings between the trial of a ${what} and its mining`, async () => {
        await setNoteCount(stack.pool, 2 ** 24 - (submit === pay ? 3 : 2));
        await mineBlocks(1);
        withhold();
        const sent = await submit();
        await deposit(stack.pool, stack.accounts[0]);
        await release();
        const { status, gasUsed } = await receiptOf(sent);
        expect([status, gasUsed > 600_000n]).to.eql([1, true]);
      });
    }
  });

  describe("with a recipient that has code", () => {
    it("charges no more for as much as a Safe takes", async () => {
      await setCode(RECIPIENT, takingGas(12_000));
      expect(await reasonOf(withdraw())).to.equal("accepted");
    });

    it("names the fee that pays for more, and takes that fee", async () => {
      await setCode(RECIPIENT, takingGas(200_000));
      const { reason, neededFee, message } = await withdraw().catch((error) => error);
      expect([reason, await running.sent()]).to.eql(["FEE_TOO_LOW", 0]);
      expect(message).to.include(`at least ${neededFee}`).and.include("recipient's code");
      const terms = { ...stack.single.terms, fee: neededFee };
      const proved = await proveWithdrawal(stack.pool, { ...PARTIAL, note: noteOf(1), terms });
      await time.setNextBlockTimestamp((await time.latest()) + 1);
      const { fee } = await receiptOf(await running.client.submit({ quote: stack.quote, ...proved }));
      expect(neededFee).to.be.within(fee, (fee * 135n) / 100n);
    });

    it("refuses one that takes over 500,000 gas", async () => {
      await setCode(RECIPIENT, takingGas(600_000));
      expect([await reasonOf(withdraw()), await running.sent()]).to.eql(["WOULD_FAIL", 0]);
    });

    // docs/operating/relayer.md states these bounds.
    for (const [place, noteCount, code, status, bound] of [
      ["a small tree", 4, BURNS_WHAT_IT_GETS, 1, 130_000n],
      ["a small tree", 4, "0xfe", 0, 580_000n],
      ["the worst place", 2 ** 31 - 2, BURNS_WHAT_IT_GETS, 1, 390_000n],
      ["the worst place", 2 ** 31 - 2, "0xfe", 0, 840_000n],
    ]) {
      it(`loses under ${bound} gas in ${place} if it burns the limit after the trial and ${status ? "accepts" : "reverts"}`, async () => {
        await setNoteCount(stack.pool, noteCount);
        await stopMining();
        await mineBlocks(1);
        const before = await ethers.provider.getBalance(RELAYER_KEY);
        const sent = await withdraw();
        await setCode(RECIPIENT, code);
        await mineBlocks(1);
        const receipt = await receiptOf(sent);
        const lost = (before - (await ethers.provider.getBalance(RELAYER_KEY))) / receipt.gasPrice;
        console.log(`      The relayer lost ${lost} gas, with a limit of ${sentThrough(proxy)[0].gasLimit}.`);
        expect(receipt.status).to.equal(status);
        expect(lost).to.be.within(bound / 2n, bound);
      });
    }
  });

  describe("with a payment from several notes", () => {
    it("quotes as under /v1, with a price for each further note", async () => {
      const pool = await poolIdOf(stack.pool);
      const { noteFee, maxNotes, paymentSignature, ...quote } = await running.client.paymentQuote(pool);
      expect(await running.client.quote(pool)).to.eql(quote);
      expect(maxNotes).to.equal(8);
      expect(noteFee).to.be.within(quote.flatFee / 2n, quote.flatFee);
    });

    it("pays the recipient in one transaction, and earns more than its gas", async () => {
      const { fee } = await receiptOf(await pay());
      const { terms } = stack.payment;
      expect(terms.fee)
        .to.equal(stack.quote.flatFee + stack.quote.noteFee)
        .and.be.above(fee);
      expect(await ethers.provider.getBalance(OTHER)).to.equal(2n * PARTIAL.amount - terms.fee);
      expect(await reasonOf(withdraw())).to.equal("ALREADY_SPENT");
    });

    it("takes one proof on the new route too", async () => {
      const { proof, terms } = stack.single;
      expect((await receiptOf(await pay({ proofs: [proof], terms }))).status).to.equal(1);
    });

    it("refuses what is wrong with it, at no cost", async () => {
      const { quote, terms, proofs } = stack.payment;
      const [a, b] = proofs;
      const eight = [...Array(8).keys()].map((i) => ({ ...a, nullifier: a.nullifier - BigInt(i) }));
      for (const [changes, reason] of [
        [{ quote: { ...quote, noteFee: 0n } }, "BAD_QUOTE"],
        [{ terms: { ...terms, fee: terms.fee - 1n } }, "FEE_TOO_LOW"],
        [{ proofs: [] }, "BAD_REQUEST"],
        [{ proofs: [...eight, b] }, "BAD_REQUEST"],
        [{ proofs: eight, terms: { ...terms, fee: feeOf(quote, 0n, 0n, 8) } }, "BAD_PROOF"],
        [{ proofs: [a] }, "BAD_PROOF"],
        [{ proofs: [a, a] }, "BAD_PROOF"],
        [{ proofs: [b, a] }, "BAD_PROOF"],
        [{ proofs: [a, { ...b, noteRoot: 5n }] }, "BAD_PROOF"],
      ]) {
        expect(await reasonOf(pay(changes))).to.equal(reason);
      }
      expect(await running.sent()).to.equal(0);
    });

    it("says so if the pool is not upgraded, and notices when it is", async () => {
      const view = poolAbi.encodeFunctionData("MAX_NOTES_PER_WITHDRAWAL");
      proxy.intercept = on("eth_call", ({ params }) =>
        params[0].data === view ? refusal([200, 3, "execution reverted"]) : undefined,
      );
      const ask = async () => running.client.paymentQuote(await poolIdOf(stack.pool));
      const quote = await ask();
      expect(quote.maxNotes).to.equal(1);
      await expect(pay({ quote })).to.be.rejectedWith("The pool is not upgraded");
      proxy.intercept = undefined;
      await mineBlocks(1);
      expect((await ask()).maxNotes).to.equal(8);
    });

    for (const [what, first, second] of [
      ["a withdrawal", pay, withdraw],
      ["a payment", withdraw, pay],
    ]) {
      it(`keeps ${what} from a note that is pending on the other route, across a restart`, async () => {
        withhold();
        const sent = await first();
        expect(await reasonOf(second())).to.equal("ALREADY_PENDING");
        running = await start({ db: running.db, list: running.list });
        expect(await reasonOf(second())).to.equal("ALREADY_PENDING");
        expect(await first()).to.eql(sent);
        await release();
        expect([(await receiptOf(sent)).status, await running.sent()]).to.eql([1, 1]);
      });
    }

    it("gives it the nonce of a void withdrawal of one of its notes", async () => {
      withhold();
      await withdraw();
      await setCode(RECIPIENT, "0xfe");
      proxy.intercept = undefined;
      expect((await receiptOf(await pay())).status).to.equal(1);
      expect(sentThrough(proxy).map(({ nonce }) => nonce)).to.eql([0, 0]);
    });

    it("cancels it when one of its notes is spent", async () => {
      withhold();
      await pay();
      await stack.pool.withdraw(stack.single.proof, stack.single.terms);
      await release();
      expect(sentThrough(proxy).at(-1)).to.include({ nonce: 0, to: RELAYER_KEY.address });
    });
  });
});
