import { join } from "node:path";
import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { openDatabase } from "../../../service/database/open";
import { runCli, scratchDir } from "../../support/cli";
import { depositFrom, editableList, listedIds, openKeeper, settingsOf, WEEK } from "../../support/keeper";
import { matureDeposits, twoPools } from "../../support/keeper-fixtures";
import { headNumber, mineBlocks } from "../../support/proxy";
import { passTime } from "../../support/stack";

async function review(db, action, id) {
  const deposit = await db
    .selectFrom("deposits")
    .selectAll()
    .where("pool", "=", 0)
    .where("id", "=", id)
    .executeTakeFirst();
  await addReviews(db, { action, subjects: [deposit], author: "reviewer", reason: "Seen" });
}

/** A source that is unsure of some depositors. */
const doubting = (...accounts) => ({
  kind: "lookup",
  name: "vendor",
  screen: async ({ address }) => {
    const isDoubted = accounts.some((account) => account.address.toLowerCase() === address);
    return { verdict: isDoubted ? "uncertain" : "clear", summary: "Score", evidence: { address } };
  },
});

async function ownRecords(db) {
  const all = (table) => db.selectFrom(table).selectAll().execute();
  const evidence = (await all("screenings")).map(
    ({ address, verdict, evidence }) => `${address} ${verdict} ${evidence}`,
  );
  return { reviews: await all("reviews"), listings: await all("listings"), evidence: evidence.sort() };
}

describe("A keeper in a reorg", () => {
  for (const [action, isDoubted, before, after] of [
    ["flag", false, "flagged:reviewer", "waiting:too_young"],
    ["clear", true, "waiting:too_young", "review:uncertain"],
  ]) {
    it(`moves a review to ${action} a deposit with that deposit, and not to the one that took its id`, async () => {
      const stack = await loadFixture(twoPools);
      const { pool, carol, bob } = stack;
      const { keeper, db, statuses } = await openKeeper(stack, {
        sources: [doubting(...(isDoubted ? [carol, bob] : []))],
      });
      await keeper.once();
      const snapshot = await takeSnapshot();
      const value = 10n ** 18n;
      const terms = { value, gasLimit: 1_200_000, maxFeePerGas: 10n ** 10n, maxPriorityFeePerGas: 1n };
      const carolDeposits = () => pool.connect(carol).deposit(77, value, terms);
      await carolDeposits();
      await keeper.once();
      await review(db, action, 3);
      await keeper.once();
      expect((await statuses())[3]).to.equal(before);
      const records = await ownRecords(db);

      // Bob even copies the precommitment.
      await snapshot.restore();
      await pool.connect(bob).deposit(77, value, terms);
      await carolDeposits();
      await keeper.once();
      expect((await statuses()).slice(3)).to.eql([after, before]);
      expect(await ownRecords(db)).to.eql(records);
    });
  }

  it("halts when a final block is replaced, until `listdao reindex`, which keeps reviews and evidence", async () => {
    const stack = await loadFixture(matureDeposits);
    const { pool, alice, bob, mallory, carol, accounts } = stack;
    const DATABASE_URL = join(scratchDir(), "keeper.sqlite");
    const db = await openDatabase(DATABASE_URL);
    const options = { db, sources: [editableList("list", mallory.address), doubting(bob)] };
    const { keeper } = await openKeeper(stack, options);
    await keeper.once();
    await review(db, "clear", 1);

    const snapshot = await takeSnapshot();
    await depositFrom(pool, carol);
    await passTime(WEEK);
    await keeper.dryRun();
    await review(db, "flag", 3);
    await keeper.once();
    const [records, height] = [await ownRecords(db), await headNumber()];

    await snapshot.restore();
    await depositFrom(pool, alice);
    await passTime(WEEK);
    await mineBlocks(height - (await headNumber()) + 1);
    const sent = await accounts[0].getNonce();
    const halt = /A reorg replaced block \d+, which was recorded as final. Publishing is halted.*`listdao reindex`/;
    await expect(keeper.round()).to.be.rejectedWith(halt);
    await expect((await openKeeper(stack, options)).keeper.once()).to.be.rejectedWith(halt);

    expect(await runCli(["reindex"], { ...settingsOf(stack), DATABASE_URL })).to.include({ code: 0, stderr: "" });
    expect(await ownRecords(db)).to.eql(records);
    expect(await accounts[0].getNonce()).to.equal(sent);

    // The transaction that flagged the other deposit 3 has a free nonce again, and must not be sent.
    await (await openKeeper(stack, options)).keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1, 3]);
    const votes = await stack.registry.queryFilter(stack.registry.filters.VotesSubmitted(null, null, pool));
    expect(votes.map(({ args }) => args.flagged[0])).to.eql([0b100n, 0b100n]);
    await db.destroy();
  });
});

describe("listdao index", () => {
  it("only catches up, needs no key or source, and draws a bar on a terminal", async () => {
    const stack = await loadFixture(matureDeposits);
    const [DATABASE_URL, head] = [join(scratchDir(), "keeper.sqlite"), await headNumber()];
    const NODE_OPTIONS = "--import=data:text/javascript,process.stderr.isTTY=true";
    const settings = { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile, DATABASE_URL, NODE_OPTIONS };
    const { code, stdout, stderr } = await runCli(["index"], settings);

    expect([code, await headNumber()]).to.eql([0, head]);
    expect(JSON.parse(stdout)).to.include({ block: head, finalBlock: head - 64 });
    expect(stderr).to.equal(`\r\x1b[KIndexing [${"#".repeat(30)}] 100%\r\x1b[K`);
    const db = await openDatabase(DATABASE_URL);
    expect(await db.selectFrom("deposits").select("status").execute()).to.eql(Array(4).fill({ status: null }));
    await db.destroy();
  });
});
