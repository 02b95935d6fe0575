import { rmSync } from "node:fs";
import {
  loadFixture,
  setBalance,
  setCode,
  setNextBlockBaseFeePerGas,
  time,
} from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { keccak256, MaxUint256, parseEther, parseUnits, Wallet } from "ethers";
import { ethers } from "hardhat";
import { servedPools } from "../../relayer/pools";
import { FIELD } from "../../sdk/protocol/field";
import { quotedTerms, signQuote } from "../../sdk/relayer/quote";
import { getSources, updateSource } from "../../service/lists/stored-lists";
import { addressOf, WAITING_PERIOD } from "../support/contract-deployment";
import { recordingLog, rpcAt, sentThrough, useManualMining } from "../support/keeper-fixtures";
import { stoppedAt } from "../support/ordinary-nodes";
import { deposit, noteOf, poolIdOf, proveWithdrawal, RECIPIENT, REFUND, VALUE } from "../support/pool-actions";
import { HANG_UP, mineBlocks, on, useProxies } from "../support/proxy";
import { RELAYER_KEY, reasonOf, startRelayer, steadyPriceOf, useRelayers } from "../support/relayer";
import { pricingStorageAt, withoutBaseFee } from "../support/sending-nodes";
import { deployStack, passTime } from "../support/stack";

const OTHER = addressOf("another recipient");
const balanceOf = (address) => ethers.provider.getBalance(address);

/** Four real submissions: `first` and `rival` spend one note, `second` another, and `tokens` is of an open pool. */
async function submissions() {
  const token = await ethers.deployContract("MockERC20");
  const stack = { ...(await deployStack({ pools: [{}, { asset: token.target, mode: "open" }] })), token };
  const [admin] = stack.accounts;
  await token.mint(admin, 3n * VALUE);
  await token.approve(stack.pools[1], 3n * VALUE);
  for (const pool of stack.pools) for (let i = 0; i < 3; i++) await deposit(pool, admin);
  await passTime(WAITING_PERIOD);
  for (const pool of stack.pools) {
    await pool.checkpoint();
    await stack.registry.submit(pool, [0], [0b111], [0], 0);
  }

  const { client, close } = await startRelayer(stack);
  const quotes = [];
  for (const pool of stack.pools) quotes.push(await client.quote(await poolIdOf(pool)));
  close();
  const now = await time.latest();
  async function prove(index, depositId, wanted) {
    const terms = quotedTerms(quotes[index], { amount: VALUE, ...wanted }, now);
    return { quote: quotes[index], ...(await proveWithdrawal(stack.pools[index], { note: noteOf(depositId), terms })) };
  }
  const proved = {
    first: await prove(0, 0, { recipient: RECIPIENT }),
    rival: await prove(0, 0, { recipient: OTHER }),
    second: await prove(0, 1, { recipient: OTHER }),
    tokens: await prove(1, 0, { recipient: RECIPIENT, refund: REFUND }),
  };
  // However long the proofs took, the quotes are new.
  await time.setNextBlockTimestamp(now + 1);
  await mineBlocks(1);
  return { ...stack, ...proved };
}

describe("the relayer", () => {
  const relayerOf = useRelayers();
  const proxyOf = useProxies();
  const stopMining = useManualMining();
  let stack;
  let running;

  beforeEach(async function () {
    this.timeout(300_000);
    stack = await loadFixture(submissions);
    running = await relayerOf(stack);
  });

  const submit = (submission, { client } = running) => reasonOf(client.submit(submission));
  const askQuote = async ({ client } = running) => client.quote(await poolIdOf(stack.pool));

  async function expectRefused(submission, reason) {
    expect(await submit(submission)).to.equal(reason);
    expect(await running.sent()).to.equal(0);
  }

  async function raiseBaseFee(gwei) {
    await setNextBlockBaseFeePerGas(parseUnits(gwei, 9));
    await mineBlocks(1);
  }

  describe("quoting", () => {
    it("says who it is and what it serves", async () => {
      const pools = stack.pools.map(({ target }) => target);
      expect(await running.client.info()).to.eql({ version: 1, chainId: 31_337, relayer: RELAYER_KEY.address, pools });
    });

    it("charges for the same gas at any price, in the token at its price", async () => {
      const gasOf = async ({ flatFee }) => flatFee / (await steadyPriceOf(ethers.provider));
      const gas = await gasOf(await askQuote());
      await raiseBaseFee("8");
      const [eth, tokens] = await running.relayer.quotes();
      expect([await gasOf(eth), eth.maxRefund]).to.eql([gas, 0n]);
      expect(await gasOf(tokens)).to.be.closeTo(2n * gas, gas / 10n);
      expect(tokens.refundPrice).to.equal(parseEther("2"));
    });

    it("gives everyone the same quote for a minute, and it outlasts proving", async () => {
      await raiseBaseFee("8");
      const quote = await askQuote();
      await raiseBaseFee("8.5");
      expect(await askQuote()).to.eql(quote);
      await raiseBaseFee("4");
      expect(await askQuote()).to.eql(quote);
      await time.increase(61);
      expect(quote.expiresAt - BigInt(await time.latest())).to.be.within(500n, 600n);
      expect((await askQuote()).flatFee).to.be.below(quote.flatFee);
    });

    it("replaces a quote within the minute if gas has outrun its margin", async () => {
      await raiseBaseFee("8");
      const { flatFee } = await askQuote();
      await raiseBaseFee("10");
      expect((await askQuote()).flatFee).to.be.above(flatFee);
    });

    it("dates a quote by the next block on a local chain that has been idle", async () => {
      await ethers.provider.send("evm_increaseTime", [7200]);
      expect((await askQuote()).expiresAt).to.be.above(BigInt(await time.latest()) + 7200n);
    });

    it("serves no token that has no price, and refuses a price of no pool's token", async () => {
      const serve = (prices) => servedPools(rpcAt(stack.rpcUrl), stack.deployment, new Map(prices), recordingLog().log);
      expect((await serve([])).map(({ address }) => address)).to.eql([stack.pool.target]);
      await expect(serve([[OTHER, "1"]])).to.be.rejectedWith("is no pool's token");
      await expect(serve([[stack.token.target, `0.${"1".repeat(19)}`]])).to.be.rejectedWith("its 18 decimals");
    });
  });

  describe("relaying", () => {
    it("pays the recipient, earns more than its gas, and logs neither client nor recipient", async () => {
      const before = await balanceOf(RELAYER_KEY);
      const { transactionHash } = await running.client.submit(stack.first);
      const receipt = await ethers.provider.getTransactionReceipt(transactionHash);
      const { fee } = stack.first.terms;
      expect(fee).to.equal(stack.first.quote.flatFee + VALUE / 1000n);
      expect(await balanceOf(RECIPIENT)).to.equal(VALUE - fee);
      expect((await balanceOf(RELAYER_KEY)) - before)
        .to.equal(fee - receipt.fee)
        .and.be.above(VALUE / 1000n);
      expect(await submit(stack.rival)).to.equal("ALREADY_SPENT");
      const log = running.lines.join().toLowerCase();
      expect(log).to.include(transactionHash).and.not.include("127.0.0.1");
      expect(log).not.to.include(RECIPIENT.slice(2).toLowerCase());
    });

    it("sends an ETH refund along with tokens, and is paid for it in the token", async () => {
      const { quote, terms } = stack.tokens;
      await running.client.submit(stack.tokens);
      expect(terms.fee).to.equal(quote.flatFee + VALUE / 1000n + 2n * REFUND);
      expect(await balanceOf(RECIPIENT)).to.equal(REFUND);
      expect(await stack.token.balanceOf(RECIPIENT)).to.equal(VALUE - terms.fee);
      expect(await stack.token.balanceOf(RELAYER_KEY)).to.equal(terms.fee);
    });

    it("honours a quote after gas has risen, until it no longer pays for the withdrawal", async () => {
      const paidGwei = Number(stack.first.terms.fee / 385_000n) / 1e9;
      const tipGwei = Number(await ethers.provider.send("eth_maxPriorityFeePerGas", [])) / 1e9;
      await raiseBaseFee((paidGwei * 1.1 - tipGwei).toFixed(3));
      await expectRefused(stack.first, "QUOTE_EXPIRED");
      await raiseBaseFee((paidGwei * 0.95 - tipGwei).toFixed(3));
      expect(await submit(stack.first)).to.equal("accepted");
    });
  });

  describe("on other chains and nodes", () => {
    it("follows a fork's prices in its gas limit and its fee, with no restart", async () => {
      const proxy = await proxyOf();
      running = await relayerOf(stack, { rpc: rpcAt(proxy.url) });
      await raiseBaseFee("0");
      const before = await askQuote();
      proxy.intercept = pricingStorageAt(110_020n);
      await raiseBaseFee("0");
      const risen = ((await askQuote()).flatFee - before.flatFee) / (await steadyPriceOf(ethers.provider));
      expect(risen).to.be.within(88_000n, 130_000n);
      const { transactionHash } = await running.client.submit(stack.first);
      const { gasUsed } = await ethers.provider.getTransactionReceipt(transactionHash);
      expect(sentThrough(proxy)[0].gasLimit).to.be.above(gasUsed + 110_020n);
    });

    it("adds what an OP-stack chain charges beside the gas, for each note", async () => {
      const [perByte, operatorFee] = [10n ** 11n, 10n ** 12n];
      const oracle = new ethers.Interface(["function getL1Fee(bytes)", "function getOperatorFee(uint256)"]);
      const onOpStack = on("eth_call", ({ params: [{ to, data }] }) => {
        if (to !== "0x420000000000000000000000000000000000000F") return undefined;
        const { name, args } = oracle.parseTransaction({ data });
        const fee = name === "getL1Fee" ? perByte * BigInt(ethers.dataLength(args[0])) : operatorFee;
        return { result: ethers.toBeHex(fee, 32) };
      });
      const [plain] = await running.relayer.paymentQuotes();
      running = await relayerOf(stack, { rpc: rpcAt((await proxyOf(onOpStack)).url) });
      const [quote] = await running.relayer.paymentQuotes();
      const [forWithdrawal, forNote] = [700n * perByte + operatorFee, 416n * perByte];
      expect(quote.flatFee - plain.flatFee).to.be.within(forWithdrawal, (forWithdrawal * 12n) / 10n);
      expect(quote.noteFee - plain.noteFee).to.be.within(forNote, (forNote * 12n) / 10n);
    });

    it("quotes and relays on a chain without a base fee", async () => {
      const proxy = await proxyOf(withoutBaseFee(parseUnits("1", 9)));
      running = await relayerOf(stack, { rpc: rpcAt(proxy.url) });
      expect((await askQuote()).flatFee).to.be.within(parseUnits("400000", 9), parseUnits("460000", 9));
      await running.client.submit(stack.first);
      expect([sentThrough(proxy)[0].type, await stack.pool.isSpent(stack.first.proof.nullifier)]).to.eql([0, true]);
    });

    it("turns from a first node that stopped hours ago", async () => {
      const stale = await proxyOf(stoppedAt(await time.latestBlock()));
      await time.increase(3 * 3_600);
      running = await relayerOf(stack, { rpc: rpcAt([stale.url, stack.rpcUrl]) });
      expect((await askQuote()).expiresAt).to.be.above(await time.latest());
    });

    it("gives no quote and is not healthy while its only node is stale, and says by how much", async () => {
      const proxy = await proxyOf();
      running = await relayerOf(stack, { rpc: rpcAt(proxy.url) });
      const stopped = stoppedAt(await time.latestBlock());
      await time.increase(3 * 3_600);
      await askQuote();
      proxy.intercept = stopped;
      await expect(askQuote()).to.be.rejectedWith(/no fresh view.* 3 ?h/);
      const health = await fetch(`${running.url}/healthz`);
      expect(health.status).to.equal(503);
      expect((await health.json()).message).to.match(/no fresh view.* 3 ?h/);
    });

    it("answers with the hash when the node's reply is lost, and to a repeat while the node is down", async () => {
      const proxy = await proxyOf(on("eth_sendRawTransaction", ({ forward }) => forward().then(() => HANG_UP)));
      running = await relayerOf(stack, { rpc: rpcAt(proxy.url) });
      const receipt = await running.client.submit(stack.first);
      proxy.intercept = () => HANG_UP;
      expect(await running.client.submit(stack.first)).to.eql(receipt);
      expect(await submit(stack.second)).to.equal("UNAVAILABLE");
      expect((await ethers.provider.getTransactionReceipt(receipt.transactionHash)).status).to.equal(1);
    });
  });

  describe("before it spends gas", () => {
    const changes = [
      ["a cheapened quote", "BAD_QUOTE", ({ quote }) => ({ quote: { ...quote, flatFee: 0n } })],
      ["a quote of another chain", "BAD_QUOTE", ({ quote }) => ({ quote: { ...quote, chainId: 1 } })],
      ["a fee one wei short", "FEE_TOO_LOW", ({ terms }) => ({ terms: { ...terms, fee: terms.fee - 1n } })],
      ["a fee for someone else", "BAD_TERMS", ({ terms }) => ({ terms: { ...terms, relayer: OTHER } })],
      ["a refund on an ETH pool", "BAD_TERMS", ({ terms }) => ({ terms: { ...terms, refund: 1n } })],
      ["no deadline", "BAD_TERMS", ({ terms }) => ({ terms: { ...terms, deadline: MaxUint256 } })],
      ["a near deadline", "BAD_TERMS", ({ terms }) => ({ terms: { ...terms, deadline: terms.deadline - 1200n } })],
      ["other terms than were proved", "BAD_PROOF", ({ terms }) => ({ terms: { ...terms, recipient: OTHER } })],
      ["points off the curve", "BAD_PROOF", ({ proof }) => ({ proof: { ...proof, points: Array(8).fill(5n) } })],
      [
        "an aliased nullifier",
        "BAD_PROOF",
        ({ proof }) => ({ proof: { ...proof, nullifier: proof.nullifier + FIELD } }),
      ],
      ["an unknown list root", "ROOT_NOT_VALID", ({ proof }) => ({ proof: { ...proof, association: 5n } })],
      ["an unknown checkpoint", "UNKNOWN_CHECKPOINT", ({ proof }) => ({ proof: { ...proof, noteRoot: 5n } })],
    ];
    for (const [what, reason, change] of changes) {
      it(`refuses ${what}`, () => expectRefused({ ...stack.first, ...change(stack.first) }, reason));
    }

    it("refuses another relayer's quote", async () => {
      const stranger = Wallet.createRandom();
      const quote = await signQuote({ ...stack.first.quote, relayer: stranger.address }, stranger);
      await expectRefused({ ...stack.first, quote }, "BAD_QUOTE");
    });

    it("refuses a refund above its cap or not paid for, and leave to be non-canonical", async () => {
      const changed = (terms) => ({ ...stack.tokens, terms: { ...stack.tokens.terms, ...terms } });
      await expectRefused(changed({ refund: parseEther("0.01") + 1n, fee: VALUE / 2n }), "BAD_TERMS");
      await expectRefused(changed({ refund: REFUND + 1n }), "FEE_TOO_LOW");
      await expectRefused(changed({ requireCanonical: false }), "BAD_TERMS");
    });

    it("refuses an expired quote", async () => {
      await time.increaseTo(stack.first.quote.expiresAt + 1n);
      await expectRefused(stack.first, "QUOTE_EXPIRED");
    });

    it("refuses a root that a removal has voided, in an open pool too", async () => {
      await stack.registry.exclude(stack.pools[1], [2]);
      await expectRefused(stack.tokens, "ROOT_NOT_VALID");
    });

    it("refuses a recipient that would use up the gas limit", async () => {
      await setCode(RECIPIENT, "0xfe");
      await expectRefused(stack.first, "WOULD_FAIL");
    });

    it("neither quotes nor sends above its gas cap, or when short of ETH", async () => {
      await raiseBaseFee("100");
      await expect(askQuote()).to.be.rejectedWith("Gas costs more");
      await expectRefused(stack.first, "UNAVAILABLE");
      await raiseBaseFee("0");
      await setBalance(RELAYER_KEY.address, 1000);
      await expect(askQuote()).to.be.rejectedWith("short of ETH");
      await expectRefused(stack.first, "UNAVAILABLE");
      await running.relayer.tend();
      expect(running.lines.join()).to.include("The balance is low");
    });
  });

  describe("blocklists", () => {
    it("refuses a listed recipient, until it is delisted", async () => {
      running.list.write([...running.list.listed, RECIPIENT.toLowerCase()]);
      await expectRefused(stack.first, "RECIPIENT_REFUSED");
      running.list.write(running.list.listed);
      expect(await submit(stack.first)).to.equal("accepted");
    });

    it("clears nobody while a list cannot be read", async () => {
      rmSync(running.list.path);
      await expectRefused(stack.first, "UNAVAILABLE");
      const error = await askQuote().catch((thrown) => thrown);
      expect(error.message).to.include("cannot screen").and.not.include(running.list.path);
    });

    it("clears nobody by a list that shrank while it was down, until that is accepted", async () => {
      const { db, list } = running;
      list.write(list.listed.slice(0, 1));
      running = await relayerOf(stack, { db, list });
      await expectRefused(stack.first, "UNAVAILABLE");
      const [{ name, refused_copy }] = await getSources(db);
      await updateSource(db, name, { accepted_copy: refused_copy });
      expect(await submit(stack.first)).to.equal("accepted");
    });
  });

  describe("while a withdrawal is pending", () => {
    /** Through a node that takes transactions and passes none on, until `release` is called. */
    async function withheld() {
      const proxy = await proxyOf(on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) })));
      running = await relayerOf(stack, { rpc: rpcAt(proxy.url) });
      return { proxy, release: () => Object.assign(proxy, { intercept: undefined }) };
    }

    it("sends one of two rivals that come at once, and other notes beside it", async () => {
      await stopMining();
      const [a, b, c] = await Promise.all([stack.first, stack.rival, stack.second].map((one) => submit(one)));
      expect([[a, b].sort(), c]).to.eql([["ALREADY_PENDING", "accepted"], "accepted"]);
      await mineBlocks(1);
      expect(await running.sent()).to.equal(2);
      expect(await balanceOf(stack.pool)).to.equal(VALUE);
    });

    it("keeps the lock across a restart, answers a repeat alike, and sends what the node dropped", async () => {
      await withheld();
      const receipt = await running.client.submit(stack.first);
      running = await relayerOf(stack, { db: running.db, list: running.list });
      expect(await submit(stack.rival)).to.equal("ALREADY_PENDING");
      expect(await running.client.submit(stack.first)).to.eql(receipt);
      await running.relayer.tend();
      expect((await ethers.provider.getTransactionReceipt(receipt.transactionHash)).status).to.equal(1);
      expect(await running.sent()).to.equal(1);
    });

    it("counts what is pending against its balance", async () => {
      await withheld();
      await setBalance(RELAYER_KEY.address, (stack.first.quote.flatFee * 3n) / 2n);
      expect([await submit(stack.first), await submit(stack.second)]).to.eql(["accepted", "UNAVAILABLE"]);
    });

    const dooms = {
      "its note is spent": () => stack.pool.withdraw(stack.rival.proof, stack.rival.terms),
      "its recipient stops taking ETH": () => setCode(RECIPIENT, "0xfe"),
      "its recipient is listed": () => running.list.write([...running.list.listed, RECIPIENT]),
    };
    for (const [what, doom] of Object.entries(dooms)) {
      it(`cancels it when ${what}, and the next one goes through`, async () => {
        const { proxy, release } = await withheld();
        await running.client.submit(stack.first);
        await running.client.submit(stack.second);
        await doom();
        release();
        await running.relayer.tend();
        expect(sentThrough(proxy)[2]).to.include({ nonce: 0, to: RELAYER_KEY.address, value: 0n });
        expect(await running.sent()).to.equal(2);
        expect(await stack.pool.isSpent(stack.second.proof.nullifier)).to.equal(true);
        expect(await balanceOf(RECIPIENT)).to.equal(0n);
      });
    }

    it("cancels it when its deadline passes", async () => {
      const { proxy } = await withheld();
      await running.client.submit(stack.first);
      await time.increaseTo(stack.first.terms.deadline);
      await running.relayer.tend();
      expect(sentThrough(proxy).at(-1)).to.include({ nonce: 0, to: RELAYER_KEY.address });
    });

    it("does not cancel it for a node's trouble", async () => {
      const { proxy } = await withheld();
      await running.client.submit(stack.first);
      proxy.intercept = on("eth_call", HANG_UP);
      await running.relayer.tend();
      expect(await stack.pool.isSpent(stack.first.proof.nullifier)).to.equal(true);
    });

    for (const isCancelled of [false, true]) {
      it(`gives its nonce to a new proof of the note once it is ${isCancelled ? "cancelled" : "void"}`, async () => {
        const { proxy, release } = await withheld();
        await running.client.submit(stack.first);
        await setCode(RECIPIENT, "0xfe");
        if (isCancelled) await running.relayer.tend();
        release();
        await running.client.submit(stack.rival);
        expect(sentThrough(proxy).map(({ nonce }) => nonce)).to.eql(isCancelled ? [0, 0, 0] : [0, 0]);
        expect(await balanceOf(OTHER)).to.equal(VALUE - stack.rival.terms.fee);
      });
    }

    it("sends one note at most three times", async () => {
      const { proxy, release } = await withheld();
      const { intercept } = proxy;
      for (let round = 0; round < 3; round++) {
        proxy.intercept = intercept;
        expect(await submit(stack.first)).to.equal("accepted");
        await setCode(RECIPIENT, "0xfe");
        release();
        await running.relayer.tend();
        await setCode(RECIPIENT, "0x");
      }
      await expect(running.client.submit(stack.first)).to.be.rejectedWith("3 times in vain");
    });
  });
});
