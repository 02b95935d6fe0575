import { rmSync } from "node:fs";
import { loadFixture, reset } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers, network } from "hardhat";
import { explain, getFindings, loadKeepersView } from "../../../keeper";
import { bindDatabase } from "../../../keeper/indexing/bind";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { backUpDatabase } from "../../../service/database/backup";
import { moveDatabase } from "../../../service/database/move";
import { openDatabase } from "../../../service/database/open";
import { DATABASES, newSqliteFile, withDatabase } from "../../support/databases";
import { REFUSALS } from "../../support/explorer";
import { DAY, depositFrom, listedIds, WEEK } from "../../support/keeper";
import { deposit, noteOf, proveExit, proveWithdrawal, withdraw } from "../../support/pool-actions";
import { deployStack, passTime } from "../../support/stack";
import { fresh, payAlong, useTracedKeepers } from "../../support/traced-keeper";

const [INCLUDED, FLAGGED, REVIEW, UNSCREENED] = [
  "included:cleared",
  "flagged:risk",
  "review:uncertain",
  "waiting:unscreened",
];
const [alice, mallory, carol, first, second] = ["alice", "mallory", "carol", "first", "second"].map(fresh);

/** Deposit 0 is Alice's. Deposit 1 is Mallory's, with the thief's money by way of two fresh addresses. */
async function laundered() {
  const stack = await deployStack({ pools: [{}, { mode: "open" }] });
  const [employer, thief, other] = stack.accounts.slice(10);
  await payAlong(1, employer, alice);
  await payAlong(1, thief, first, second, mallory);
  await depositFrom(stack.pool, alice, mallory);
  await passTime(WEEK);
  return { ...stack, employer, thief, other };
}

describe("a keeper that traces", () => {
  const tracedKeeper = useTracedKeepers();
  async function setUp(db = undefined) {
    const stack = await loadFixture(laundered);
    return { stack, ...stack, ...(await tracedKeeper(stack, db)) };
  }

  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`removes a deposit in the round that lists its source, with no call and after a restart, in ${kind}`, async () => {
      const db = await openDatabase(await newUrl());
      try {
        const { stack, thief, explorer, list, open, run } = await setUp(db);
        expect([await run(), await listedIds(stack)]).to.eql([
          [INCLUDED, INCLUDED],
          [0, 1],
        ]);
        const calls = explorer.queries.length;
        await passTime(2 * DAY);
        const { keeper, statuses } = await open();
        await keeper.round();
        list("BLOCKLISTS", thief);
        await keeper.round();
        expect([await statuses(), await listedIds(stack)]).to.eql([[INCLUDED, FLAGGED], [0]]);

        const rows = await db.selectFrom("deposits").selectAll().where("id", "=", 1).execute();
        const [{ concerns, trace }] = await explain(db, await loadKeepersView(db), rows);
        expect(concerns).to.have.length(1);
        expect(concerns[0]).to.include({ isClearable: true, summary: `Its money traces back to ${thief.address}` });
        expect(trace.graph.listed).to.equal(`${parseEther("1")}`);

        list("BLOCKLISTS");
        expect(await run()).to.eql([INCLUDED, INCLUDED]);
        await bindDatabase(db, new HttpRpc(stack.rpcUrl), stack.deployment, { reindex: true });
        expect([await run(), explorer.queries.length]).to.eql([[INCLUDED, INCLUDED], calls]);
      } finally {
        await db.destroy();
      }
    });
  }

  it("judges again when a list changes its meaning, and when the hubs or a threshold change", async () => {
    const { thief, explorer, files, list, run } = await setUp();
    list("WATCHLISTS", thief);
    expect(await run()).to.eql([INCLUDED, REVIEW]);
    const calls = explorer.queries.length;
    const asBlocklist = { BLOCKLISTS: files.WATCHLISTS, WATCHLISTS: "" };
    expect(await run(asBlocklist)).to.eql([INCLUDED, FLAGGED]);
    expect(await run({ ...asBlocklist, TRACE_DUST_FLOOR: "2" })).to.eql([INCLUDED, REVIEW]);
    expect(await run(asBlocklist)).to.eql([INCLUDED, FLAGGED]);
    list("TRACE_HUBS", first);
    expect([await run(asBlocklist), explorer.queries.length]).to.eql([[INCLUDED, INCLUDED], calls]);
  });

  it("keeps a clearance over the same finding, and not over a new source or a new deposit", async () => {
    const { stack, thief, list, run, clear } = await setUp();
    list("BLOCKLISTS", thief);
    expect(await run()).to.eql([INCLUDED, FLAGGED]);
    await clear(mallory);
    expect(await run({ TRACE_FLAG_PERCENT: "30" })).to.eql([INCLUDED, INCLUDED]);
    list("BLOCKLISTS", thief, second);
    expect(await run()).to.eql([INCLUDED, FLAGGED]);
    await clear(mallory);
    list("BLOCKLISTS", thief);
    expect(await run()).to.eql([INCLUDED, INCLUDED]);
    await payAlong(1, thief, mallory);
    await depositFrom(stack.pool, mallory);
    await passTime(WEEK);
    expect((await run())[2]).to.equal(FLAGGED);
  });

  it("finds a newly listed source behind the rest of a deposit that was flagged and cleared", async () => {
    const { stack, thief, other, list, run, clear } = await setUp();
    const between = fresh("between");
    await payAlong(0.6, thief, carol);
    await payAlong(0.4, other, between, carol);
    await depositFrom(stack.pool, carol);
    await passTime(WEEK);
    list("BLOCKLISTS", thief);
    await run();
    await clear(carol);
    expect((await run())[2]).to.equal(INCLUDED);
    list("BLOCKLISTS", thief, other);
    expect((await run())[2]).to.equal(FLAGGED);
  });

  it("meets an oracle's new hit from a backup that was moved to PostgreSQL", async () => {
    const [path, backup, target] = [newSqliteFile(), newSqliteFile(), await DATABASES.PostgreSQL()];
    const oracleOf = async ({ thief }) => {
      const oracle = await ethers.deployContract("MockSanctionsOracle");
      await oracle.addToSanctionsList([thief]);
      return oracle.target;
    };
    const stack = await withDatabase(path, async (db) => {
      const { stack, run } = await setUp(db);
      await run();
      return stack;
    });
    await backUpDatabase(path, backup);
    await moveDatabase(backup, target);
    await withDatabase(target, async (db) => {
      const { explorer, run } = await tracedKeeper(stack, db);
      expect([await run({ SANCTIONS_ORACLE: await oracleOf(stack) }), explorer.queries]).to.eql([
        [INCLUDED, FLAGGED],
        [],
      ]);
    });
  });

  it("forgets the trace of a deposit that a reorg of final blocks replaced", async () => {
    const { stack, db, thief, employer, list, run } = await setUp();
    list("BLOCKLISTS", thief);
    const fork = await network.provider.send("evm_snapshot");
    for (const [funder, status] of [
      [employer, INCLUDED],
      [thief, FLAGGED],
    ]) {
      await payAlong(1, funder, carol);
      await depositFrom(stack.pool, carol);
      await passTime(WEEK);
      await bindDatabase(db, new HttpRpc(stack.rpcUrl), stack.deployment, { reindex: true });
      expect((await run())[2]).to.equal(status);
      if (funder === employer) await network.provider.send("evm_revert", [fork]);
    }
  });

  it("admits no deposit before its own trace, whatever the explorer's fault", async () => {
    const { stack, employer, explorer, run, error } = await setUp();
    await run();
    explorer.head = await ethers.provider.getBlockNumber();
    await payAlong(1, employer, alice);
    await depositFrom(stack.pool, alice);
    await passTime(WEEK);
    expect([await run(), await error()]).to.satisfy(
      ([statuses, why]) => statuses[2] === UNSCREENED && /behind/.test(why),
    );
    explorer.head = Infinity;
    explorer.fault = () => REFUSALS.etherscanDaily;
    expect([await run(), await listedIds(stack)]).to.eql([
      [INCLUDED, INCLUDED, UNSCREENED],
      [0, 1],
    ]);
    explorer.fault = () => undefined;
    expect((await run({ EXPLORER_DAILY_LIMIT: "5" }))[2]).to.equal(UNSCREENED);
    expect(await error()).to.include("used up");
    expect([(await run())[2], await error()]).to.eql([INCLUDED, null]);
  });

  it("lifts no flag while the money behind a delisted address is unread", async () => {
    const { explorer, list, run } = await setUp();
    list("BLOCKLISTS", second);
    await run();
    list("BLOCKLISTS");
    explorer.fault = () => REFUSALS.etherscanDaily;
    expect(await run()).to.eql([INCLUDED, FLAGGED]);
    explorer.fault = () => undefined;
    expect(await run()).to.eql([INCLUDED, INCLUDED]);
  });

  it("neither admits nor removes while a hub list is unreadable or has shrunk", async () => {
    const { stack, thief, employer, files, list, run, error } = await setUp();
    const hubs = [first, ...stack.accounts.slice(13, 19)];
    list("BLOCKLISTS", thief);
    list("TRACE_HUBS", ...hubs);
    await payAlong(1, employer, carol);
    await depositFrom(stack.pool, carol);
    await passTime(DAY);
    await run();
    await passTime(WEEK);
    rmSync(files.TRACE_HUBS);
    expect(await run()).to.eql([INCLUDED, INCLUDED, UNSCREENED]);
    expect(await error()).to.include("The hub list trace_hubs.txt");
    list("TRACE_HUBS", hubs[1]);
    expect(await run()).to.eql([INCLUDED, INCLUDED, UNSCREENED]);
    expect(await error()).to.include("suddenly lost 6 of its 7");
    list("TRACE_HUBS", ...hubs);
    expect(await run()).to.eql([INCLUDED, INCLUDED, INCLUDED]);
  });

  it("asks about a deposit only once it is final, so that a reorg cannot swap its funding", async () => {
    const { stack, thief, employer, explorer, list, open } = await setUp();
    list("BLOCKLISTS", thief);
    const { keeper, statuses } = await open();
    await keeper.once();
    const fork = await network.provider.send("evm_snapshot");
    await payAlong(1, employer, carol);
    await depositFrom(stack.pool, carol);
    await keeper.once();
    expect(explorer.queries.map(({ address }) => address)).not.to.include(carol.address.toLowerCase());
    await network.provider.send("evm_revert", [fork]);
    await payAlong(1, thief, carol);
    await depositFrom(stack.pool, carol);
    await passTime(WEEK);
    await keeper.once();
    expect(await statuses()).to.eql([INCLUDED, FLAGGED, FLAGGED]);
  });

  it("observes without changing a status, and then enforces what it recorded", async () => {
    const { stack, db, thief, explorer, list, run } = await setUp();
    const observe = { TRACE_MODE: "observe" };
    list("BLOCKLISTS", thief);
    explorer.fault = () => REFUSALS.etherscanDaily;
    expect([await run(observe), await listedIds(stack)]).to.eql([
      [INCLUDED, INCLUDED],
      [0, 1],
    ]);
    explorer.fault = () => undefined;
    expect(await run(observe)).to.eql([INCLUDED, INCLUDED]);
    const [finding] = await getFindings(db, mallory.address.toLowerCase());
    expect(finding).to.include({ source: "tracing", verdict: "flagged", isObserved: true });
    expect(await run({ EXPLORER_API_URL: "" })).to.eql([INCLUDED, INCLUDED]);
    const calls = explorer.queries.length;
    expect([await run(), await listedIds(stack), explorer.queries.length]).to.eql([[INCLUDED, FLAGGED], [0], calls]);
    expect(await run({ EXPLORER_API_URL: "" })).to.eql([INCLUDED, FLAGGED]);
  });

  it("leaves included deposits listed when it is turned on, and traces waiting ones first", async () => {
    const { stack, employer, explorer, run } = await setUp();
    await run({ EXPLORER_API_URL: "" });
    await payAlong(1, employer, carol);
    await depositFrom(stack.pool, carol);
    await passTime(WEEK);
    explorer.fault = (query) =>
      query.get("address") === alice.address.toLowerCase() ? REFUSALS.etherscanDaily : undefined;
    expect([await run(), await listedIds(stack)]).to.eql([
      [INCLUDED, INCLUDED, INCLUDED],
      [0, 1, 2],
    ]);
    expect(explorer.queries[0].address).to.equal(carol.address.toLowerCase());
  });

  it("adds up a depositor's listed dust", async () => {
    const { stack, thief, employer, list, run } = await setUp();
    list("BLOCKLISTS", thief);
    const value = parseEther("0.25");
    const statuses = [];
    for (const precommitment of [901n, 902n]) {
      await thief.sendTransaction({ to: carol.address, value: parseEther("0.08") });
      await payAlong(0.17, employer, carol);
      await stack.pool.connect(carol).deposit(precommitment, value, { value });
      await passTime(WEEK);
      statuses.push((await run()).slice(2));
    }
    expect(statuses).to.eql([[INCLUDED], [FLAGGED, FLAGGED]]);
  });

  it("counts dust once though its deposit is taken back and made again", async () => {
    const { stack, thief, employer, list, run } = await setUp();
    const open = stack.pools[1];
    const dusted = fresh("dusted");
    list("BLOCKLISTS", thief);
    await thief.sendTransaction({ to: dusted.address, value: parseEther("0.1") });
    await payAlong(0.95, employer, dusted);
    await deposit(open, dusted);
    await open.checkpoint();
    await open.exit(await proveExit(open, { note: noteOf(0) }));
    await stack.pool.connect(dusted).deposit(901n, parseEther("1"), { value: parseEther("1") });
    await passTime(WEEK);
    expect((await run()).slice(2)).to.eql([INCLUDED]);
  });

  it("lets our own pools launder nothing", async () => {
    const { stack, thief, employer, other, list, run } = await setUp();
    const open = stack.pools[1];
    const [exiter, canonical, nonCompliant, ...next] = ["exiter", "canonical", "not", "a", "b", "c"].map(fresh);
    await payAlong(1.02, thief, exiter);
    await deposit(open, other);
    await deposit(open, exiter);
    await deposit(open, other);
    await passTime(WEEK);
    list("BLOCKLISTS", thief);
    list("TRACE_HUBS", { address: open.target });
    await run();

    const to = ({ address }) => ({ recipient: address, fee: 0n });
    await withdraw(open, await proveWithdrawal(open, { terms: to(canonical) }));
    const own = { note: noteOf(2), list: new InclusionList([4n]), terms: to(nonCompliant) };
    await withdraw(open, await proveWithdrawal(open, own));
    await open.exit(await proveExit(open, { note: noteOf(1) }));
    for (const [i, paid] of [canonical, nonCompliant, exiter].entries()) {
      await payAlong(0.98, paid, next[i]);
      await payAlong(0.02, employer, next[i]);
    }
    await depositFrom(stack.pool, ...next);
    await passTime(WEEK);
    expect((await run()).slice(2)).to.eql([INCLUDED, FLAGGED, FLAGGED]);
  });

  it("refuses settings that cannot work", async () => {
    const { open } = await setUp();
    for (const [settings, message] of [
      [{ BLOCKLISTS: "", WATCHLISTS: "" }, "Tracing has no listed addresses"],
      [{ TRACE_MODE: "watch" }, "TRACE_MODE must be enforce or observe"],
      [{ TRACE_FLAG_PERCENT: "101" }, "at most 100"],
      [{ TRACE_TOKENS: `${alice.address}:300` }, "address:decimals:dust floor"],
      [{ TRACE_TOKENS: `${alice.address}:x:1.5` }, "address:decimals:dust floor"],
      [{ TRACE_TOKENS: `${alice.address}:0:1.5` }, "more decimals than its token"],
    ]) {
      await expect(open(settings)).to.be.rejectedWith(message);
    }
  });

  // Last, as it drops the fixture: the explorer would step through every proof of the tests before it.
  it("traces a token pool once its token is set, and a refund to its sender", async () => {
    await reset();
    const token = await ethers.deployContract("MockERC20");
    const stack = await deployStack({ pools: [{}, { asset: token.target }] });
    const [, , , , , holder, thief] = stack.accounts;
    const [pool, refunded] = [stack.pools[1], fresh("refunded")];
    const { list, run, error } = await tracedKeeper(stack);
    await token.mint(holder, parseEther("1"));
    await token.connect(holder).approve(pool, parseEther("1"));
    await deposit(pool, holder);
    await passTime(WEEK);
    await run();
    expect([await listedIds(stack, pool), await error()]).to.satisfy(
      ([ids, why]) => !ids.length && /TRACE_TOKENS lacks/.test(why),
    );
    const settings = { TRACE_TOKENS: `${token.target}:18:0.1` };
    await run(settings);
    expect(await listedIds(stack, pool)).to.eql([0]);

    const terms = { recipient: refunded.address, refund: parseEther("1.01") };
    await withdraw(pool.connect(thief), await proveWithdrawal(pool, { terms }));
    await depositFrom(stack.pool, refunded);
    await passTime(WEEK);
    expect(await run(settings)).to.eql([INCLUDED]);
    list("BLOCKLISTS", thief);
    expect(await run(settings)).to.eql([FLAGGED]);
  });
});
