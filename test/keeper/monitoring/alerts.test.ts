import { setBalance, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther, toQuantity } from "ethers";
import { ethers } from "hardhat";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { setMeta } from "../../../service/database/meta";
import { startDaemon, stopDaemons, weekOldDeposits } from "../../support/daemon";
import { DAY, editableList, HOUR, listedIds, openKeeper } from "../../support/keeper";
import { scriptedLookup } from "../../support/sources";

describe("The keeper warns of", () => {
  afterEach(stopDaemons);

  const names = ({ alerts }) => alerts.map(({ name }) => name);

  it("a low balance, in the log when it begins and ends", async () => {
    const stack = await weekOldDeposits();
    const [{ address }] = stack.accounts;
    const daemon = startDaemon(stack);
    await daemon.nextRound();
    await setBalance(address, parseEther("0.099"));
    await daemon.nextRound();
    await setBalance(address, parseEther("0.1"));
    await daemon.calm();

    expect(daemon.logs.filter(({ alert }) => alert).map(({ level, alert, detail }) => [level, alert, detail])).to.eql([
      ["warn", "low_balance", `${address} has only 0.099 ETH`],
      ["info", "low_balance", undefined],
    ]);
  });

  it("a failing source, and a list that is late for want of its answer", async () => {
    const stack = await weekOldDeposits();
    const vendor = scriptedLookup({ name: "vendor", outage: true });
    const { keeper, db } = await openKeeper(stack, { sources: [vendor] });
    const failing = { name: "failing_source", subject: "vendor", message: "The vendor is down" };
    expect((await keeper.once()).alerts).to.eql([failing]);

    await time.increase(2 * HOUR + 60);
    const message = "Deposit 0 has waited more than two hours past its period for a source's answer";
    expect((await keeper.once()).alerts).to.eql([failing, { name: "late_list", subject: stack.pool.target, message }]);

    vendor.outage = false;
    expect((await (await openKeeper(stack, { db, sources: [vendor] })).keeper.once()).alerts).to.eql([]);
  });

  it("finality that has stopped, until it moves again", async () => {
    const stack = await weekOldDeposits();
    const node = new HttpRpc(stack.rpcUrl);
    let finalized = toQuantity(await ethers.provider.getBlockNumber());
    const rpc = {
      request: (method, params) => node.request(method, params[0] === "finalized" ? [finalized, false] : params),
    };
    const { keeper } = await openKeeper(stack, { rpc, finalityDepth: 0 });
    expect(names(await keeper.once())).to.eql([]);
    await time.increase(HOUR);
    expect(names(await keeper.once())).to.eql([]);
    await time.increase(2 * HOUR);
    const [alert] = (await keeper.once()).alerts;
    expect(alert.name).to.equal("stalled_finality");
    expect(alert.message).to.include(`a block after ${Number(finalized)} for 3 hours`);

    finalized = "latest";
    expect(names(await keeper.once())).to.eql([]);
  });

  it("a list that is late behind a transaction that is never mined", async () => {
    const stack = await weekOldDeposits();
    const node = new HttpRpc(stack.rpcUrl);
    const rpc = {
      request: async (method, params) => method !== "eth_sendRawTransaction" && node.request(method, params),
    };
    const ceilings = { perGas: 10n ** 8n, urgentPerGas: 10n ** 8n, perTransaction: parseEther("1") };
    const { keeper } = await openKeeper(stack, { rpc, ceilings });
    expect(names(await keeper.round())).to.eql([]);
    await time.increase(3 * HOUR);
    expect(names(await keeper.round())).to.eql(["stuck_transaction", "late_list"]);
  });

  it("a flagged deposit that stays listed for want of other keepers, until a guardian bars it", async () => {
    const stack = await weekOldDeposits();
    const list = editableList();
    const { keeper } = await openKeeper(stack, { sources: [list] });
    await keeper.once();
    for (const other of stack.accounts.slice(5, 7)) await stack.registry.grantRole(ethers.id("KEEPER_ROLE"), other);
    list.addresses = [stack.mallory.address];

    const message = "Flagged deposits are still included, and a guardian can bar them: 2";
    expect((await keeper.once()).alerts).to.eql([
      { name: "flagged_still_listed", subject: stack.pool.target, message },
    ]);
    await stack.registry.exclude(stack.pool, [2]);
    expect((await keeper.once()).alerts).to.eql([]);
  });

  it("a flagged deposit that it cannot pay to remove, though each round then fails", async () => {
    const stack = await weekOldDeposits();
    const list = editableList();
    const daemon = startDaemon(stack, { sources: [list] });
    await daemon.nextRound();
    await setBalance(stack.accounts[0].address, 0);
    list.addresses = [stack.mallory.address];
    await daemon.alert("flagged_still_listed");
    expect(names(daemon.monitor)).to.include("low_balance");

    await setBalance(stack.accounts[0].address, parseEther("1"));
    await daemon.calm();
    expect(await listedIds(stack)).to.eql([0, 1]);
  });

  it("each vote from its address that it did not send, for a week", async () => {
    const stack = await weekOldDeposits();
    const { keeper } = await openKeeper(stack, { sources: [editableList("list", stack.mallory.address)] });
    expect((await keeper.once()).alerts).to.eql([]);
    const steal = async () => (await stack.registry.submit(stack.pool, [0], [0b111], [0], 0)).wait();

    const first = await steal();
    const opening = `This keeper did not send its address's vote in ${first.hash} (block ${first.blockNumber})`;
    expect((await keeper.once()).alerts).to.eql([
      { name: "foreign_vote", message: `${opening}: its key may be stolen` },
    ]);
    const second = await steal();
    expect((await keeper.once()).alerts[0].message).to.include(
      `${opening}, nor 1 more up to block ${second.blockNumber}`,
    );

    await time.increase(7 * DAY);
    expect((await keeper.once()).alerts).to.eql([]);
  });

  it("a lost role, and a halt", async () => {
    const stack = await weekOldDeposits();
    const daemon = startDaemon(stack);
    await daemon.nextRound();
    await stack.registry.revokeKeeper(stack.accounts[0]);
    await daemon.alert("not_a_keeper");
    await setMeta(daemon.monitor.db, "halted", "A reorg replaced block 5");
    expect(await daemon.alert("halted")).to.eql({ name: "halted", message: "A reorg replaced block 5" });
    expect(names(daemon.monitor)).to.eql(["halted", "not_a_keeper"]);
  });
});
