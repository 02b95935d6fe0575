import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { weekOldDeposits } from "../../support/daemon";
import { editableList, HOUR, listedIds, openKeeper } from "../../support/keeper";
import { passToNextHour } from "../../support/keeper-fixtures";
import { scriptedLookup } from "../../support/sources";

const UNSURE = { verdict: "uncertain", summary: "Medium risk" };
const clear = (db, { address }) =>
  addReviews(db, { action: "clear", subjects: [address], author: "reviewer", reason: "Checked" });
const messages = ({ alerts }) => alerts.map(({ name, message }) => `${name}: ${message}`);

describe("A deposit that is due", () => {
  for (const interval of [1, 600]) {
    it(`is admitted on a new answer, when a lookup's answers last ${interval} s`, async () => {
      const stack = await weekOldDeposits();
      const lookup = scriptedLookup({ interval, findings: { [stack.bob.address]: UNSURE } });
      const { keeper, db, statuses } = await openKeeper(stack, { sources: [lookup] });
      await keeper.once();
      await clear(db, stack.bob);
      await keeper.round();
      expect([(await statuses())[1], await listedIds(stack)]).to.eql(["included:cleared", [0, 2]]);

      await passToNextHour();
      lookup.asked.length = 0;
      for (let round = 0; round < 3; round++) await keeper.round();
      expect(await listedIds(stack)).to.eql([0, 1, 2]);
      expect(lookup.asked).to.include(stack.bob.address.toLowerCase());
    });
  }

  it("is not admitted on an answer that has run out", async () => {
    const stack = await weekOldDeposits();
    const lookup = scriptedLookup({ interval: 600, findings: { [stack.bob.address]: UNSURE } });
    const { keeper, db } = await openKeeper(stack, { sources: [lookup] });
    await keeper.once();
    await clear(db, stack.bob);
    await keeper.round();
    lookup.outage = true;
    await passToNextHour();
    for (let round = 0; round < 3; round++) await keeper.round();
    expect(await listedIds(stack)).to.eql([0, 2]);
  });

  it("raises an alert while other keepers do not vote for it, unless it is held back on purpose", async () => {
    const stack = await weekOldDeposits();
    const other = stack.accounts[5];
    await stack.registry.grantRole(ethers.id("KEEPER_ROLE"), other);
    const lookup = scriptedLookup({ findings: { [stack.alice.address]: UNSURE } });
    const { keeper, db } = await openKeeper(stack, { sources: [lookup, editableList("list", stack.bob.address)] });
    expect(messages(await keeper.once())).to.eql([]);
    await time.increase(3 * HOUR);
    const opening = "late_list: Deposit 2 has waited more than two hours past its period";
    expect(messages(await keeper.once())).to.eql([`${opening} for other keepers' votes: it has 1 of 2`]);

    await stack.registry.connect(other).submit(stack.pool, [0], [0], [0b100], 0);
    expect(messages(await keeper.once())).to.eql([`${opening} because another keeper flags it: ${other.address}`]);
    await stack.registry.exclude(stack.pool, [2]);
    await clear(db, stack.alice);
    expect(messages(await keeper.once())).to.eql([]);
    await time.increase(3 * HOUR);
    expect(messages(await keeper.once()).join()).to.match(/^late_list: Deposit 0 .* it has 1 of 2$/);
    await stack.registry.connect(other).submit(stack.pool, [0], [0b001], [0], 0);
    expect(messages(await keeper.once())).to.eql([]);
  });

  it("raises an alert while its block is not final", async () => {
    const { keeper } = await openKeeper(await weekOldDeposits(), { finalityDepth: 100_000 });
    await keeper.once();
    await time.increase(3 * HOUR);
    expect(messages(await keeper.once()).join()).to.match(/^late_list: Deposit 0 .* for its block to be final$/);
  });

  it("raises an alert that names a source whose budget is spent", async () => {
    const { keeper } = await openKeeper(await weekOldDeposits(), { sources: [scriptedLookup({ dailyBudget: 0 })] });
    await time.increase(3 * HOUR);
    expect(messages(await keeper.once()).join()).to.match(/^late_list: Deposit 0 .* \(lookup is slow, or its budget/);
  });
});
