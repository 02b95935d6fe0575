import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { addReviews, explain, loadKeepersView } from "../../../keeper";
import { openDatabase } from "../../../service/database/open";
import { blocklistSources } from "../../../service/lists/blocklists";
import { scratchDir } from "../../support/cli";
import { listedIds, openKeeper } from "../../support/keeper";
import { matureDeposits } from "../../support/keeper-fixtures";

describe("a watchlist", () => {
  /** Deposit 2 is Mallory's, whom the file names. */
  async function setUp() {
    const [stack, db, path] = [await matureDeposits(), await openDatabase(":memory:"), join(scratchDir(), "scams.txt")];
    writeFileSync(path, `${stack.mallory.address}\n`);
    const run = async (blocklists, watchlists) => {
      const sources = blocklistSources(blocklists, { watchlists, onWarning() {} });
      const { keeper, statuses } = await openKeeper(stack, { db, sources });
      await keeper.once();
      return statuses();
    };
    const review = (action, account = stack.mallory) =>
      addReviews(db, { action, subjects: [account.address], author: "reviewer", reason: "Checked" });
    return { stack, db, path, run, review };
  }

  it("sends a hit to review, and the clearance outlives a move of its file", async () => {
    const { stack, path, run, review } = await setUp();
    expect([(await run([], [path]))[2], await listedIds(stack)]).to.eql(["review:uncertain", [0, 1]]);
    await review("clear");
    const moved = join(scratchDir(), "thefts.txt");
    renameSync(path, moved);
    expect([(await run([], [moved]))[2], await listedIds(stack)]).to.eql(["included:cleared", [0, 1, 2]]);
  });

  it("leaves an included deposit on the list until a reviewer flags it", async () => {
    const { stack, db, path, run, review } = await setUp();
    await run([], [path]);
    writeFileSync(path, `${stack.bob.address}\n${stack.mallory.address}\n`);
    expect([(await run([], [path]))[1], await listedIds(stack)]).to.eql(["review:uncertain", [0, 1]]);
    const rows = await db.selectFrom("deposits").selectAll().where("id", "=", 1).execute();
    expect((await explain(db, await loadKeepersView(db), rows))[0].outlook).to.eql([
      "A reviewer can clear or flag it, or scams.txt can delist the depositor.",
      "It stays on the list until it is flagged.",
    ]);
    await review("flag", stack.bob);
    expect([(await run([], [path]))[1], await listedIds(stack)]).to.eql(["flagged:reviewer", [0]]);
  });

  it("means what its setting says now, even while its file is gone", async () => {
    const { stack, path, run, review } = await setUp();
    expect((await run([path], [path]))[2]).to.equal("flagged:sanctions");
    await expect(review("clear")).to.be.rejectedWith("scams.txt lists");
    expect((await run([], [path]))[2]).to.equal("review:uncertain");
    await review("clear");
    expect((await run([], [path]))[2]).to.equal("included:cleared");
    rmSync(path);
    expect([(await run([path], []))[2], await listedIds(stack)]).to.eql(["flagged:sanctions", [0, 1]]);
  });
});
