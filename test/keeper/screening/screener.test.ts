import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import fc from "fast-check";
import { ethers } from "hardhat";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { getStatusHistory } from "../../../keeper/reviewing/evidence";
import { getSource, updateSource } from "../../../service/lists/stored-lists";
import { eventually } from "../../support/cli";
import { DAY, depositFrom, editableList, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { scriptedLookup } from "../../support/sources";
import { deployStack, passTime } from "../../support/stack";

const RISKY = { verdict: "flagged", summary: "High risk", evidence: { exposure: 10n ** 30n } };
const UNSURE = { verdict: "uncertain", summary: "Medium risk" };

/** Deposits 0 and 2 are Alice's, and 1 is Bob's. */
async function threeDeposits() {
  const stack = await deployStack();
  const [, alice, bob, carol] = stack.accounts;
  await depositFrom(stack.pool, alice, bob, alice);
  return { ...stack, alice, bob, carol, lower: (account) => account.address.toLowerCase() };
}

const clear = (db, address) =>
  addReviews(db, { action: "clear", subjects: [address], author: "reviewer", reason: "Checked" });

describe("screening", () => {
  describe("with a lookup source", () => {
    it("asks once for each depositor: on arrival, when the period ends, and after each interval", async () => {
      const stack = await loadFixture(threeDeposits);
      const lookup = scriptedLookup({ interval: 30 * DAY });
      const { keeper } = await openKeeper(stack, { sources: [lookup] });
      const questionsAfter = async (seconds) => {
        await passTime(seconds);
        await keeper.once();
        return lookup.asked.splice(0).length;
      };

      expect([await questionsAfter(0), await questionsAfter(DAY)]).to.eql([2, 0]);
      expect([await questionsAfter(WEEK), await listedIds(stack)]).to.eql([2, [0, 1, 2]]);
      lookup.findings[stack.alice.address] = RISKY;
      expect([await questionsAfter(29 * DAY), await questionsAfter(DAY), await listedIds(stack)]).to.eql([0, 2, [1]]);
    });

    it("spends its budget on admissions first, and goes on after a restart", async () => {
      const stack = await loadFixture(threeDeposits);
      await passTime(WEEK);
      await depositFrom(stack.pool, stack.carol);
      const lookup = scriptedLookup({ dailyBudget: 2 });
      const { keeper, db } = await openKeeper(stack, { sources: [lookup] });
      await keeper.once();
      expect(lookup.asked.splice(0)).to.have.members([stack.alice, stack.bob].map(stack.lower));

      const restarted = await openKeeper(stack, { db, sources: [lookup] });
      await restarted.keeper.once();
      expect(lookup.asked).to.eql([]);
      await passTime(DAY);
      await restarted.keeper.once();
      expect(lookup.asked).to.have.length(2).and.to.include(stack.lower(stack.carol));
    });

    it("counts failed lookups against its budget, and does not repeat them at once", async () => {
      const stack = await loadFixture(threeDeposits);
      const lookup = scriptedLookup({ dailyBudget: 3, outage: true });
      const { keeper, db } = await openKeeper(stack, { sources: [lookup] });
      await keeper.once();
      await keeper.once();
      expect(lookup.asked).to.have.length(2);
      await (await openKeeper(stack, { db, sources: [lookup] })).keeper.once();
      expect(lookup.asked).to.have.length(3);
    });

    it("rechecks an uncertain depositor weekly, and a clearance covers the same finding but not a new one", async () => {
      const stack = await loadFixture(threeDeposits);
      const lookup = scriptedLookup({ findings: { [stack.bob.address]: UNSURE } });
      const { keeper, db, statuses } = await openKeeper(stack, { sources: [lookup] });
      const bobsAfter = async (seconds) => {
        await passTime(seconds);
        await keeper.once();
        return [(await statuses())[1], lookup.asked.splice(0).includes(stack.lower(stack.bob))];
      };
      expect(await bobsAfter(WEEK)).to.eql(["review:uncertain", true]);
      expect(await bobsAfter(6 * DAY)).to.eql(["review:uncertain", false]);
      await clear(db, stack.bob.address);
      expect(await bobsAfter(0)).to.eql(["included:cleared", true]);

      lookup.findings[stack.bob.address] = RISKY;
      expect(await bobsAfter(WEEK)).to.eql(["flagged:risk", true]);
      const row = await db.selectFrom("deposits").selectAll().where("id", "=", 1).executeTakeFirst();
      const history = await getStatusHistory(db, row);
      expect(history.map(({ status }) => status)).to.eql(["waiting", "review", "waiting", "included", "flagged"]);
      expect(history.at(-1).concerns[0]).to.deep.include({
        source: "lookup",
        summary: "High risk",
        evidence: { exposure: `${10n ** 30n}` },
      });
    });

    it("is not held up by one address that always fails, or gets an unknown verdict", async () => {
      for (const finding of [new Error(), { verdict: "fine", summary: "" }]) {
        const stack = await loadFixture(threeDeposits);
        const { keeper } = await openKeeper(stack, {
          sources: [scriptedLookup({ findings: { [stack.alice.address]: finding } })],
        });
        await passTime(WEEK);
        const { alerts } = await keeper.once();
        expect([await listedIds(stack), alerts.map(({ name }) => name)]).to.eql([[1], ["failing_source"]]);
      }
    });
  });

  it("indexes and removes while a lookup and another list hang", async () => {
    const stack = await loadFixture(threeDeposits);
    const [list, slowList, lookup] = [editableList(), editableList("slow"), scriptedLookup()];
    const { keeper, statuses } = await openKeeper(stack, { sources: [list, slowList, lookup] });
    await passTime(WEEK);
    await keeper.once();

    slowList.read = lookup.screen = () => new Promise(() => undefined);
    await depositFrom(stack.pool, stack.carol);
    list.addresses = [stack.bob.address];
    await keeper.round();
    await eventually(async () => (await listedIds(stack)).length === 2);
    expect([await listedIds(stack), (await statuses())[3]]).to.eql([[0, 2], "waiting:too_young"]);
  });

  it("takes a list that lost most of its entries for an outage, until that very copy is accepted", async () => {
    const stack = await loadFixture(threeDeposits);
    const strangers = stack.accounts.slice(10).map(({ address }) => address);
    const list = editableList("list", stack.bob.address, ...strangers);
    const { keeper, db } = await openKeeper(stack, { sources: [list] });
    await keeper.once();
    const accept = async () => updateSource(db, "list", { accepted_copy: (await getSource(db, "list")).refused_copy });

    list.addresses = strangers.slice(0, 2);
    await passTime(WEEK);
    expect((await keeper.once()).alerts[0].message).to.include("lost 9 of its 11 addresses");
    await accept();
    list.addresses = strangers.slice(0, 1);
    await keeper.once();
    expect(await listedIds(stack)).to.eql([]);

    await accept();
    expect([(await keeper.once()).alerts, await listedIds(stack)]).to.eql([[], [0, 1, 2]]);
  });

  it("keeps a dropped source's hits until a reviewer clears them, which it cannot do before", async () => {
    const stack = await loadFixture(threeDeposits);
    const { keeper, db } = await openKeeper(stack, { sources: [editableList("old", stack.bob.address)] });
    await keeper.once();
    await expect(clear(db, stack.bob.address)).to.be.rejectedWith("no review overrides that");

    const later = await openKeeper(stack, { db, sources: [editableList("new")] });
    await passTime(WEEK);
    await later.keeper.once();
    expect(await listedIds(stack)).to.eql([0, 2]);
    await clear(db, stack.bob.address);
    await later.keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1, 2]);
  });

  it("admits and removes nothing through any order of outages", async () => {
    const step = fc.record({
      listDown: fc.boolean(),
      lookupDown: fc.boolean(),
      days: fc.constantFrom(0, 2, 8),
      depositor: fc.integer({ min: 1, max: 3 }),
    });
    const holds = async (steps) => {
      const stack = await loadFixture(threeDeposits);
      const list = editableList("list", stack.bob.address);
      const lookup = scriptedLookup({ findings: { [stack.carol.address]: RISKY } });
      const { db } = await openKeeper(stack, { sources: [list, lookup] });
      // Alice is account 1, and the only clean one. `upAt` is when each source last answered.
      const [depositors, upAt] = [[1, 2, 1], { list: 0, lookup: 0 }];
      let listed = [];
      for (const { listDown, lookupDown, days, depositor } of [...steps, { days: 8, depositor: 1 }]) {
        await depositFrom(stack.pool, stack.accounts[depositor]);
        depositors.push(depositor);
        await passTime(days * DAY);
        [list.outage, lookup.outage] = [listDown, lookupDown];
        await (await openKeeper(stack, { db, sources: [list, lookup] })).keeper.once();

        const { timestamp: now } = await ethers.provider.getBlock("latest");
        Object.assign(upAt, !listDown && { list: now }, !lookupDown && { lookup: now });
        const before = listed;
        listed = await listedIds(stack);
        expect(listed).to.include.members(before);
        for (const id of listed.filter((id) => !before.includes(id))) {
          const eligibleAt = Number((await stack.pool.getDeposit(id)).timestamp) + WEEK;
          expect(Math.min(upAt.list, upAt.lookup)).to.be.at.least(Math.max(eligibleAt, now - DAY));
        }
      }
      expect(listed).to.eql([...depositors.keys()].filter((id) => depositors[id] === 1));
    };
    await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 4 }), holds), {
      seed: 11,
      numRuns: 5,
      endOnFailure: true,
    });
  });
});
