import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { sql } from "kysely";
import { addReviews } from "../../keeper/reviewing/add-reviews";
import { openDatabase } from "../../service/database/open";
import { scratchDir } from "../support/cli";
import { depositFrom, editableList, listedIds, openKeeper, WEEK } from "../support/keeper";
import { matureDeposits } from "../support/keeper-fixtures";
import { headNumber } from "../support/proxy";
import { passTime } from "../support/stack";

describe("A keeper that has lost its past", () => {
  const NEW_KEY = 1;

  /** Alice's deposit 0 is listed. A reviewer has flagged Bob's 1, after the backup, and a blocklist Mallory's 2. */
  async function setUp() {
    const stack = await loadFixture(matureDeposits);
    const { bob, mallory, accounts, registry, pool, carol } = stack;
    const deployment = { ...stack.deployment, pools: stack.deployment.pools.slice(0, 1) };
    const open = (options = {}) =>
      openKeeper(stack, { deployment, sources: [editableList("list", mallory.address)], ...options });
    const { keeper, db } = await open();
    await keeper.once();
    const backup = join(scratchDir(), "backup.sqlite");
    await sql`vacuum into ${backup}`.execute(db);
    await addReviews(db, { action: "flag", subjects: [bob.address], author: accounts[0].address, reason: "A theft" });
    await keeper.once();
    expect(await listedIds(stack)).to.eql([0]);

    return {
      ...stack,
      stack,
      db,
      backup,
      open,
      earlierKeepers: [{ address: accounts[0].address.toLowerCase(), lastTrustedBlock: await headNumber() }],
      async rotate() {
        await registry.revokeKeeper(accounts[0]);
        await registry.grantRole(await registry.KEEPER_ROLE(), accounts[NEW_KEY]);
      },
      /** Carol's deposit 3 and Bob's 4. */
      async depositMore() {
        await depositFrom(pool, carol, bob);
        await passTime(WEEK);
      },
    };
  }

  const losses = {
    "a lost database": () => ({}),
    "an old backup": async ({ backup }) => ({ db: await openDatabase(backup) }),
    "a new key": ({ rotate, db, earlierKeepers }) => rotate().then(() => ({ key: NEW_KEY, db, earlierKeepers })),
    "a new key and a lost database": ({ rotate, earlierKeepers }) =>
      rotate().then(() => ({ key: NEW_KEY, earlierKeepers })),
  };
  for (const [loss, suffer] of Object.entries(losses)) {
    it(`after ${loss} lists no flagged deposit, drops no listed one, and admits new ones`, async () => {
      const run = await setUp();
      const { registry, pool, stack } = run;
      const root = await registry.currentRoot(pool);
      const { keeper, db } = await run.open(await suffer(run));
      await keeper.once();
      expect(await registry.currentRoot(pool)).to.equal(root);

      await run.depositMore();
      await keeper.once();
      expect([await listedIds(stack), await registry.isValidRoot(pool, root)]).to.eql([[0, 3], true]);
      await db.destroy();
    });
  }

  it("holds a deposit whose flag it cannot explain until a reviewer clears it", async () => {
    const { open, stack, bob } = await setUp();
    const { keeper, db, statuses } = await open();
    await keeper.once();
    expect((await statuses())[1]).to.equal("review:unexplained_flag");
    await addReviews(db, { action: "clear", subjects: [bob.address], author: "reviewer", reason: "A mistake" });
    await keeper.once();
    expect(await listedIds(stack)).to.eql([0, 1]);
  });

  it("won't start with a new key until it is told the earlier ones, and then remembers them", async () => {
    const { open, rotate, stack, earlierKeepers, accounts } = await setUp();
    await rotate();
    const { keeper, db } = await open({ key: NEW_KEY });
    await expect(keeper.once()).to.be.rejectedWith("set EARLIER_KEEPERS");
    expect(await accounts[NEW_KEY].getNonce()).to.equal(0);

    await (await open({ key: NEW_KEY, db, earlierKeepers })).keeper.once();
    await (await open({ key: NEW_KEY, db })).keeper.once();
    expect(await listedIds(stack)).to.eql([0]);
  });

  for (const [database, isKept] of [
    ["its database", true],
    ["no database", false],
  ]) {
    it(`takes off what a stolen key listed, with ${database}, and keeps what screening clears`, async () => {
      const { open, rotate, depositMore, stack, registry, pool, db, earlierKeepers } = await setUp();
      await depositMore();
      await registry.submit(pool, [0], [0b11111], [0], 0);
      const stolenRoot = await registry.currentRoot(pool);
      await rotate();

      const { keeper } = await open({ key: NEW_KEY, earlierKeepers, ...(isKept && { db }) });
      await keeper.once();
      expect([await listedIds(stack), await registry.isValidRoot(pool, stolenRoot)]).to.eql([[0, 3], false]);
    });
  }
});
