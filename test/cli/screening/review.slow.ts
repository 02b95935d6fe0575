import { join } from "node:path";
import { expect } from "chai";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { whyNotReviewer } from "../../../keeper/reviewing/reviewers";
import { findDeposits } from "../../../keeper/reviewing/search";
import { Follower } from "../../../sdk/chain/follower";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { openDatabase } from "../../../service/database/open";
import { runCli, scratchDir } from "../../support/cli";
import { depositFrom, editableList, listedIds, openKeeper, settingsOf, WEEK } from "../../support/keeper";
import { deployStack, passTime, privateKeyOf } from "../../support/stack";

describe("listdao review, explain and accept-shrink", () => {
  let stack, keeper, db, list, settings, reviewer, alice, mallory;

  before(async () => {
    stack = await deployStack();
    [reviewer, alice, mallory] = stack.accounts;
    const DATABASE_URL = join(scratchDir(), "keeper.sqlite");
    list = editableList("list", mallory.address, ...stack.accounts.slice(10).map(({ address }) => address));
    ({ keeper, db } = await openKeeper(stack, { db: await openDatabase(DATABASE_URL), sources: [list] }));
    await depositFrom(stack.pool, alice, mallory);
    await passTime(WEEK);
    await depositFrom(stack.pool, alice);
    await keeper.once();
    settings = {
      ...settingsOf(stack),
      DATABASE_URL,
      REVIEWERS: reviewer.address,
      REVIEWER_PRIVATE_KEY: privateKeyOf(0),
    };
  });

  after(() => db.destroy());

  it("flags a deposit with an author and a reason, and explains each deposit of an address", async () => {
    expect(await runCli(["review", "flag", "0", "--reason", "Case \x1b[2J7"], settings)).to.include({
      code: 0,
      stderr: "",
    });
    await keeper.once();
    expect(await listedIds(stack)).to.eql([]);

    const [flagged, waiting] = (await runCli(["explain", alice.address], settings)).stdout.split("\n\n");
    expect(flagged).to.match(/^Deposit 0 .*: flagged \(reviewer\), not on the inclusion list/);
    expect(flagged).to.include(`flag by ${reviewer.address}: Case  [2J7`).and.to.include("A reviewer can clear it.");
    const endsAt = new Date((Number((await stack.pool.getDeposit(2)).timestamp) + WEEK) * 1000).toISOString();
    expect(waiting).to.include(`Its waiting period ends at ${endsAt.replace(".000", "")}`);
  });

  it("clears what explain showed and nothing newer, with or without --seen, and keeps a note", async () => {
    const flag = () => addReviews(db, { action: "flag", subjects: [alice.address], author: "a", reason: "More" });
    const clear = (...options) => runCli(["review", "clear", "2", "--reason", "Fine", ...options], settings);
    const explained = async () => (await runCli(["explain", "2"], settings)).stdout;
    await flag();
    const [, seen] = (await explained()).match(/--seen (\w+)/);
    await flag();
    expect((await clear("--seen", seen)).stderr).to.include("not those that you were shown");
    await runCli(["review", "note", "2", "--reason", "Asked \x1b[2J"], settings);
    const text = await explained();
    expect(text).to.include(`by ${reviewer.address}: Asked  [2J`);
    expect((await clear("--seen", text.match(/--seen (\w+)/)[1])).stdout.match(/It covers/g)).to.have.length(2);
    await flag();
    expect((await clear()).stderr).to.include("not those that you were shown");
    await runCli(["explain", alice.address], settings);
    const { stdout } = await runCli(["review", "clear", alice.address, "--reason", "Fine"], settings);
    expect(stdout).to.match(/^Recorded as review \d+\. The keeper/);
    expect(stdout.match(/It covers/g)).to.have.length(4);
    await addReviews(db, {
      action: "flag",
      subjects: (await findDeposits(db, "0", 0)).deposits,
      author: "a",
      reason: "x",
    });
  });

  it("explains a transaction in JSON", async () => {
    const [, { transactionHash }] = await stack.pool.queryFilter(stack.pool.filters.Deposited());
    const { deposits } = JSON.parse((await runCli(["explain", transactionHash, "--json"], settings)).stdout);
    expect(deposits).to.have.length(1);
    expect(deposits[0]).to.deep.include({
      depositId: 1,
      status: "flagged",
      ourVote: "flag",
      findings: [{ source: "list", verdict: "flagged", summary: "On list" }],
    });
    expect(deposits[0].outlook[0]).to.include("No reviewer can override it");
  });

  it("needs both the role and a place in REVIEWERS", async () => {
    const reviewers = {
      follower: new Follower(new HttpRpc(stack.rpcUrl)),
      registry: stack.deployment.registry,
      allowed: [alice.address],
    };
    expect(await whyNotReviewer(reviewers, alice.address)).to.include("lacks REVIEWER_ROLE");
    const refused = await runCli(["review", "clear", "0", "--reason", "x"], { ...settings, REVIEWERS: alice.address });
    expect(refused).to.include({ code: 1, stderr: `error: ${reviewer.address} is not in this keeper's REVIEWERS\n` });
  });

  it("records all of a batch or none, and never one without a reason", async () => {
    const count = async () => (await db.selectFrom("reviews").select("id").execute()).length;
    const [before, batch] = [
      await count(),
      { action: "clear", subjects: [alice.address, mallory.address], author: "a" },
    ];
    await expect(addReviews(db, { ...batch, reason: "Checked" })).to.be.rejectedWith("no review overrides that");
    await expect(addReviews(db, { ...batch, subjects: [alice.address], reason: " " })).to.be.rejectedWith(
      "reason must be",
    );
    expect(await count()).to.equal(before);
  });

  it("finds a deposit however its commitment is written, and refuses a mistyped address", async () => {
    const [{ args }] = await stack.pool.queryFilter(stack.pool.filters.Deposited());
    for (const text of [`${args.commitment}`, ` 0X${args.commitment.toString(16).toUpperCase()} `, "#0"]) {
      expect((await findDeposits(db, text, 0)).deposits.map(({ id }) => id)).to.eql([0]);
    }
    await expect(findDeposits(db, alice.address.slice(0, -1), 0)).to.be.rejectedWith("is not a deposit id, an address");
  });

  it("accepts a list's real shrink", async () => {
    list.addresses = [stack.accounts[10].address];
    await keeper.once();
    expect(await listedIds(stack)).to.eql([]);
    expect(await runCli(["accept-shrink"], settings)).to.include({ code: 0 });
    await keeper.once();
    expect(await listedIds(stack)).to.eql([1]);
  });
});
