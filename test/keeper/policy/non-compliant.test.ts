import { expect } from "chai";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { depositFrom, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { deposit, noteOf, proveExit, proveWithdrawal, withdraw } from "../../support/pool-actions";
import { deployStack, passTime } from "../../support/stack";

describe("non-compliant withdrawals, on chain", () => {
  it("flag their recipient's later deposits in every pool, for as long as the cause stands", async () => {
    const stack = await deployStack({ pools: [{}, { mode: "open" }] });
    const [enforced, open] = stack.pools;
    const [, alice, bob] = stack.accounts;
    const { keeper, db, statuses } = await openKeeper(stack);
    const review = async (action, subject) => {
      await addReviews(db, { action, subjects: [subject], author: "reviewer", reason: "Checked" });
      await keeper.once();
    };

    await deposit(open, alice);
    await deposit(open, alice);
    await depositFrom(enforced, bob);
    await open.checkpoint();
    await withdraw(
      open,
      await proveWithdrawal(open, { list: new InclusionList([1n]), terms: { recipient: bob.address } }),
    );
    await open.exit(await proveExit(open, { note: noteOf(1) }));
    await depositFrom(enforced, bob, alice);
    await passTime(WEEK);
    await keeper.once();
    expect(await statuses(1)).to.eql(["included:cleared", "exited:exited"]);
    expect([await listedIds(stack), (await statuses())[1]]).to.eql([[0, 2], "flagged:non_compliant_withdrawal"]);

    const exited = await db.selectFrom("deposits").selectAll().where("status", "=", "exited").executeTakeFirst();
    await review("flag", exited);
    expect(await listedIds(stack)).to.eql([0]);
    await review("clear", exited);
    expect(await listedIds(stack)).to.eql([0, 2]);
    await review("clear", bob.address);
    expect(await listedIds(stack)).to.eql([0, 1, 2]);
  });
});
