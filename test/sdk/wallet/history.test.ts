import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { formatEther, Wallet } from "ethers";
import { ethers, network } from "hardhat";
import { parseRange } from "../../../sdk/wallet/history/range";
import { addressOf } from "../../support/contract-deployment";
import { mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { passTime, privateKeyOf } from "../../support/stack";
import { expectCode, listAll, ONE, signerWith, walletFor, walletStack } from "../../support/wallet";

const RECEIPT = "eth_getTransactionReceipt";

describe("a range of dates", () => {
  const has = (range, iso) => parseRange(range)({ timestamp: Date.parse(iso) / 1000 });

  it("holds both of its days whole, in UTC unless a zone is given", () => {
    const times = ["2024-12-31T23:59:59Z", "2025-01-01T00:00:00Z", "2025-12-31T23:59:59Z", "2026-01-01T00:00:00Z"];
    const within = (range) => times.map((iso) => has(range, iso));
    expect(within({ from: "2025-01-01", to: " 2025-12-31" })).to.eql([false, true, true, false]);
    expect(within({ to: "2024-12-31" })).to.eql([true, false, false, false]);
    expect(within({ from: "2025-01-01T00:00:00+01:00", to: "2025-12-31T23:59:59+01:00" })).to.eql([
      true,
      true,
      false,
      false,
    ]);
  });

  it("refuses what it would have to guess", () => {
    for (const to of ["01/02/2025", "2025", "2025-02-30", "2025-01-01T12:00:00", "", 1735689600]) {
      expect(() => parseRange({ to }), `${to}`).to.throw("The end of the range must be a real day");
    }
    expect(() => parseRange({ from: "2025-01-02", to: "2025-01-01" })).to.throw("ends before it starts");
  });
});

describe("the gas in a wallet's history", () => {
  const startProxy = useProxies();
  let stack;
  let node;
  let record;
  let before;
  const automine = (isOn) => network.provider.send("evm_setAutomine", [isOn]);
  const open = (options = {}) =>
    walletFor(stack, "alice", { rpc: node.url, signer: new Wallet(privateKeyOf(1)), record, ...options });
  const rowsOf = (wallet, range?) => parse(wallet.historyCsv(range), { bom: true, columns: true });

  /** The account's balance on the chain is the judge. */
  async function expectGas(wallet, kinds, ethInPool = 0n) {
    const costs = wallet.gasCosts();
    expect(costs.map(({ kind, outcome }) => `${kind} ${outcome}`)).to.eql(kinds);
    const spent = before - (await ethers.provider.getBalance(stack.alice)) - ethInPool;
    expect(costs.reduce((sum, { cost }) => sum + cost, 0n)).to.equal(spent);
    expect(
      rowsOf(wallet)
        .map((row) => row.gas_eth)
        .filter(Boolean),
    ).to.eql(costs.map(({ cost }) => formatEther(cost)));
  }

  beforeEach(async () => {
    stack = await loadFixture(walletStack);
    [node, record, before] = [await startProxy(), new Map(), await ethers.provider.getBalance(stack.alice)];
  });
  afterEach(() => automine(true));

  it("has approvals, checkpoints and exits, by date, and asks the node nothing later", async () => {
    const pool = stack.deployment.pools[1].address;
    const wallet = await open({ pool });
    const { depositId } = await wallet.deposit(ONE);
    await passTime(2 * 86_400);
    await (await wallet.prepareExit(depositId)).send();
    node.requests.length = 0;

    const later = await open({ pool });
    await expectGas(
      later,
      ["approval", "deposit", "checkpoint", "exit"].map((kind) => `${kind} succeeded`),
    );
    expect(node.asked(RECEIPT)).to.eql([]);
    const from = new Date((await time.latest()) * 1000 - 86_400_000).toISOString().slice(0, 10);
    expect(rowsOf(later, { from }).map(({ kind, amount }) => `${kind} ${amount}`)).to.eql([
      "checkpoint 0.0",
      "exit 1.0",
    ]);
    expect(later.history({ to: from }).map(({ kind }) => kind)).to.eql(["deposit"]);
    const restored = await open({ pool, record: new Map() });
    expect(rowsOf(restored).map(({ kind, gas_eth }) => kind + gas_eth)).to.eql(["deposit", "exit"]);
  });

  it("counts a payment from two notes once", async () => {
    const wallet = await open();
    for (let i = 0; i < 2; i++) await wallet.deposit(ONE);
    await listAll(stack);
    await (await wallet.preparePayment({ amount: "all", recipient: addressOf("shop") })).send();
    await expectGas(wallet, ["deposit succeeded", "deposit succeeded", "withdrawal succeeded"], 2n * ONE);
    expect(wallet.payments({ to: "2000-01-01" })).to.eql([]);
  });

  it("has a speed-up, a cancellation, a revert, and what was mined after its call had ended", async () => {
    const [hasty, wallet] = [await open({ maxWait: 0 }), await open()];
    async function pendingId() {
      node.intercept = undefined;
      await expectCode(hasty.deposit(ONE), "TRANSACTION_PENDING");
      node.intercept = on("eth_sendRawTransaction", ({ forward }) => forward().finally(() => mineBlocks(1)));
      return hasty.pending()[0].id;
    }
    await automine(false);
    await wallet.speedUp(await pendingId());
    await wallet.cancel(await pendingId());
    await pendingId();
    await stack.pool.pause({ maxPriorityFeePerGas: 10n ** 11n, maxFeePerGas: 10n ** 12n, gasLimit: 200_000 });
    await mineBlocks(1);
    await wallet.checkPending();
    await stack.pool.unpause({ gasLimit: 200_000 });
    await mineBlocks(1);
    await pendingId();
    await mineBlocks(1);
    await wallet.deposit(ONE);
    const ends = ["succeeded", "cancelled", "reverted", "succeeded"];
    await expectGas(
      wallet,
      ends.map((end) => `deposit ${end}`),
      2n * ONE,
    );
    expect(rowsOf(wallet).map(({ kind }) => kind)).to.eql([
      "deposit",
      "cancelled deposit",
      "reverted deposit",
      "deposit",
    ]);
  });

  it("follows a signer that sends under another hash than it gave", async () => {
    const signer = signerWith(stack.alice, (_, send) => send().then(() => ({ hash: ethers.id("replaced") })));
    const wallet = await open({ signer });
    await wallet.deposit(ONE);
    await expectGas(wallet, ["deposit succeeded"], ONE);
  });

  it("waits for a late receipt, and leaves the gas blank if none comes", async () => {
    const wallet = await open();
    node.intercept = on(RECEIPT, { result: null }, 1);
    await wallet.deposit(ONE);
    await expectGas(wallet, ["deposit succeeded"], ONE);
    node.intercept = on(RECEIPT, refusal([200, -32000, "history has been pruned"]));
    await wallet.deposit(ONE);
    expect(rowsOf(wallet).map(({ gas_eth }) => gas_eth === "")).to.eql([false, true]);
  });
});
