import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { id, toQuantity } from "ethers";
import { network } from "hardhat";
import { sql } from "kysely";
import { bindDatabase } from "../../../keeper/indexing/bind";
import { Indexer } from "../../../keeper/indexing/indexer";
import { getProgress } from "../../../keeper/state/progress";
import { openDatabase } from "../../../service/database/open";
import { DATABASES, withDatabase } from "../../support/databases";
import { withoutOldState } from "../../support/faults";
import { depositFrom, silentLog } from "../../support/keeper";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { NO_ARCHIVE, NO_FINALIZED_TAG, TOO_WIDE } from "../../support/node-replies";
import { keepingState, repeatingLogs, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, headNumber, mineBlocks, on, refusal, spanOf, useProxies } from "../../support/proxy";

async function openIndex({ deployment, rpcUrl }, { urls = rpcUrl, db = undefined, ...overrides } = {}) {
  const options = {
    db: db ?? (await openDatabase(":memory:")),
    rpc: rpcAt(urls),
    deployment,
    finalityDepth: 8,
    log: silentLog,
    ...overrides,
  };
  await bindDatabase(options.db, options.rpc, options.deployment);
  const indexer = await Indexer.open(options);
  return { db: options.db, sync: () => indexer.sync() };
}

const TABLES = ["deposits", "checkpoints", "epochs", "list_words", "votes", "flags", "bars", "roles", "settings"];

async function rowsOf(db) {
  const rows = {};
  for (const table of TABLES)
    rows[table] = (await db.selectFrom(table).selectAll().execute()).map((row) => JSON.stringify(row)).sort();
  return rows;
}

/** That an index holds just what a new one gets from a sound node. */
async function expectComplete(stack, { db }) {
  const fresh = await openIndex(stack);
  await fresh.sync();
  expect(await rowsOf(db)).to.eql(await rowsOf(fresh.db));
}

const depositsOf = async (db) =>
  (await db.selectFrom("deposits").selectAll().orderBy("pool").orderBy("id").execute()).map(
    ({ pool, id, depositor }) => [pool, id, depositor],
  );

const upTo = (blocks) =>
  on("eth_getLogs", ({ params }) => (spanOf(params) > blocks ? refusal(TOO_WIDE.Chainstack) : undefined));

/** Leaves one deposit's log out of the answers that hold it. */
const hiding = (depositor, times?) =>
  on(
    "eth_getLogs",
    async ({ forward }) => {
      const { result } = await forward();
      const kept = result.filter(({ topics }) => !topics[1]?.endsWith(depositor.address.slice(2).toLowerCase()));
      return kept.length < result.length ? { result: kept } : undefined;
    },
    times,
  );

describe("Indexer", () => {
  const proxyOf = useProxies();

  it("indexes every pool, and then asks only for new blocks", async () => {
    const stack = await loadFixture(twoPools);
    const proxy = await proxyOf();
    const { db, sync } = await openIndex(stack, { urls: proxy.url });
    const { head } = await sync();
    await depositFrom(stack.pools[1], stack.bob);
    await sync();
    await sync();

    const [alice, bob, mallory] = [stack.alice, stack.bob, stack.mallory].map(({ address }) => address.toLowerCase());
    expect(await depositsOf(db)).to.eql([
      [0, 0, alice],
      [0, 1, bob],
      [0, 2, mallory],
      [1, 0, alice],
      [1, 1, bob],
    ]);
    expect(proxy.asked("eth_getLogs").map(([{ fromBlock }]) => Number(fromBlock))).to.eql([
      stack.deployment.startBlock,
      head.number + 1,
    ]);
  });

  for (const [dialect, newDatabase] of Object.entries(DATABASES)) {
    it(`builds its search indexes after a first catch-up, even one cut short, in ${dialect}`, async () => {
      const stack = await loadFixture(twoPools);
      const definitions =
        dialect === "SQLite"
          ? sql`select sql from sqlite_master where type = 'index' order by name`
          : sql`select indexdef from pg_indexes where schemaname = current_schema() order by indexname`;
      await withDatabase(await newDatabase(), async (db) => {
        const indexes = async () => (await definitions.execute(db)).rows;
        const migrated = await indexes();
        const stop = new AbortController();
        const cutShort = { urls: (await proxyOf(upTo(2))).url, signal: stop.signal, onProgress: () => stop.abort() };
        await expect((await openIndex(stack, { db, ...cutShort })).sync()).to.be.rejected;
        expect(await indexes()).to.have.length(migrated.length - 6);

        await (await openIndex(stack, { db })).sync();
        expect(await indexes()).to.eql(migrated);
        expect(await depositsOf(db)).to.have.length(4);
      });
    });
  }

  it("stores old spans together, and gets on in smaller steps with a node that keeps failing", async () => {
    const stack = await loadFixture(twoPools);
    await mineBlocks(1_400);
    const indexThrough = async (fault) => {
      const stored = [];
      const onProgress = (block) => stored.push(block);
      return { stored, ...(await openIndex(stack, { urls: (await proxyOf(fault)).url, onProgress })) };
    };
    const sound = await indexThrough(upTo(100));
    await sound.sync();
    expect(sound.stored[0]).to.be.above(1_300);

    const pastTheEnd = ({ params }) => (Number(params[0].toBlock) > 1_250 ? { result: "malformed" } : undefined);
    const failing = await indexThrough(firstOf(upTo(100), on("eth_getLogs", pastTheEnd)));
    for (let i = 0; i < 2; i++) await expect(failing.sync()).to.be.rejectedWith("malformed");
    expect((await getProgress(failing.db)).block).to.be.within(1_000, 1_250);
    expect(await depositsOf(failing.db)).to.have.length(4);
  });

  it("reads the whole past of a pool that is added later, votes included", async () => {
    const stack = await loadFixture(twoPools);
    await stack.registry.submit(stack.pools[1], [0], [0], [1], 0);
    await mineBlocks(10);
    const deployment = { ...stack.deployment, pools: stack.deployment.pools.slice(0, 1) };
    const { db, sync } = await openIndex(stack, { deployment, urls: (await proxyOf(upTo(2))).url });
    await sync();
    expect(await depositsOf(db)).to.have.length(3);

    const both = await openIndex(stack, { db });
    await both.sync();
    await expectComplete(stack, both);
  });

  it("stores a span's rows and its cursor together, or neither", async () => {
    const stack = await loadFixture(twoPools);
    const index = await openIndex(stack);
    const { db, sync } = index;
    await sync();
    const before = [await rowsOf(db), await getProgress(db)];
    await depositFrom(stack.pool, stack.carol);
    for (const table of ["progress", "deposits"]) {
      await sql
        .raw(`create trigger broken before insert on ${table} begin select raise(abort, 'Disk full'); end`)
        .execute(db);
      await expect(sync()).to.be.rejectedWith("Disk full");
      expect([await rowsOf(db), await getProgress(db)]).to.eql(before);
      await sql`drop trigger broken`.execute(db);
    }
    await sync();
    await expectComplete(stack, index);
  });

  it("refuses a database of another chain, registry or history, and leaves it as it is", async () => {
    const stack = await loadFixture(twoPools);
    const { db, sync } = await openIndex(stack);
    await sync();
    for (const change of [{ chainId: 1 }, { registry: stack.alice.address }]) {
      for (const reindex of [false, true]) {
        const binding = bindDatabase(db, rpcAt(stack.rpcUrl), { ...stack.deployment, ...change }, { reindex });
        await expect(binding).to.be.rejectedWith("The database belongs to another deployment (registry");
      }
    }
    const restarted = await proxyOf(async ({ forward }) => ({
      result: { ...(await forward()).result, hash: id("other") },
    }));
    await expect(openIndex(stack, { db, urls: restarted.url })).to.be.rejectedWith(
      "another deployment at the same addresses",
    );
    await expectComplete(stack, { db });
  });

  describe("when logs are missing without an error", () => {
    for (const [where, who] of [
      ["amid others", "bob"],
      ["at the end, which only the contract's count shows", "mallory"],
    ]) {
      it(`fetches again one that is missing ${where}`, async () => {
        const stack = await loadFixture(twoPools);
        const index = await openIndex(stack, { urls: (await proxyOf(hiding(stack[who], 2))).url });
        await index.sync();
        await expectComplete(stack, index);
      });
    }

    it("fetches again one that comes under an unknown topic", async () => {
      const stack = await loadFixture(twoPools);
      const garbling = async ({ forward }) => {
        const { result } = await forward();
        return { result: result.with(-1, { ...result.at(-1), topics: [id("Other()")] }) };
      };
      const index = await openIndex(stack, { urls: (await proxyOf(on("eth_getLogs", garbling, 1))).url });
      await index.sync();
      await expectComplete(stack, index);
    });

    it("never passes the gap, and goes on once the node has the log", async () => {
      const stack = await loadFixture(twoPools);
      const proxy = await proxyOf(hiding(stack.bob));
      const index = await openIndex(stack, { urls: proxy.url });
      await expect(index.sync()).to.be.rejectedWith(`keeps leaving out events of ${stack.pool.target.toLowerCase()}`);
      const [{ blockNumber }] = await stack.pool.queryFilter(stack.pool.filters.Deposited(null, null, stack.bob));
      expect((await getProgress(index.db)).block).to.be.below(blockNumber);

      proxy.intercept = undefined;
      await index.sync();
      await expectComplete(stack, index);
    });

    it("turns to another node", async () => {
      const stack = await loadFixture(twoPools);
      const index = await openIndex(stack, {
        urls: [(await proxyOf(on("eth_getLogs", { result: [] }))).url, stack.rpcUrl],
      });
      await index.sync();
      await expectComplete(stack, index);
    });

    const asIfNoContract = async (request) => (await withoutOldState(request)) && { result: "0x" };
    for (const [how, pruning] of [
      ["refuses", withoutOldState],
      ["knows no contract", asIfNoContract],
    ]) {
      it(`goes back to an old span, on a node that ${how} where it has no state`, async () => {
        const stack = await loadFixture(twoPools);
        await mineBlocks(120);
        const index = await openIndex(stack, {
          urls: (await proxyOf(firstOf(pruning, upTo(20), hiding(stack.mallory, 1)))).url,
        });
        await index.sync();
        await expectComplete(stack, index);
      });
    }

    it("recovers from logs and counts that both came from another fork", async () => {
      const stack = await loadFixture(twoPools);
      const proxy = await proxyOf();
      const index = await openIndex(stack, { urls: proxy.url });
      const { head } = await index.sync();
      await depositFrom(stack.pool, stack.carol);
      const oldCounts = on("eth_call", ({ params, forward }) => forward([params[0], toQuantity(head.number)]));
      proxy.intercept = firstOf(hiding(stack.carol), oldCounts);
      await index.sync();

      proxy.intercept = undefined;
      await mineBlocks(1);
      await index.sync();
      await expectComplete(stack, index);
    });
  });

  it("waits for a node that is behind, even after a restart, and forgets nothing", async () => {
    const stack = await loadFixture(twoPools);
    const proxy = await proxyOf();
    const index = await openIndex(stack, { urls: proxy.url });
    const { head } = await index.sync();
    proxy.intercept = stoppedAt(head.number - 3);
    for (const { sync } of [index, await openIndex(stack, { urls: proxy.url, db: index.db })]) {
      await expect(sync()).to.be.rejectedWith(`The node is at block ${head.number - 3}, behind block ${head.number}`);
    }
    await expectComplete(stack, index);
  });

  it("leaves a node that has stopped for one that has not", async () => {
    const stack = await loadFixture(twoPools);
    const head = await headNumber();
    const index = await openIndex(stack, { urls: [(await proxyOf(stoppedAt(head))).url, stack.rpcUrl] });
    expect((await index.sync()).head.number).to.equal(head);
    await depositFrom(stack.pool, stack.carol);
    expect((await index.sync()).head.number).to.equal(head + 1);
    await expectComplete(stack, index);
  });

  it("outlasts the state of a provider that answers 403 for it, gives ten blocks and repeats logs", async () => {
    const stack = await loadFixture(twoPools);
    await mineBlocks(200);
    const timePasses = async ({ forward }) => {
      await depositFrom(stack.pool, stack.carol);
      await mineBlocks(140);
      return forward();
    };
    const pruning = keepingState(128, NO_ARCHIVE["a bare 403"]);
    const proxy = await proxyOf(firstOf(pruning, upTo(10), on("eth_getLogs", timePasses, 1), repeatingLogs()));
    const index = await openIndex(stack, { urls: proxy.url });
    expect((await index.sync()).head.number).to.equal(await headNumber());
    await expectComplete(stack, index);
  });

  describe("in a reorg", () => {
    /** Carol's deposit, a flag on it, a bar and a checkpoint; then a function that puts Bob's deposit in their place. */
    async function doomedFork({ pool, registry, carol, bob }) {
      const snapshot = await takeSnapshot();
      await depositFrom(pool, carol);
      await registry.submit(pool, [0], [0], [0b1000], 0);
      await registry.exclude(pool, [0]);
      await pool.checkpoint();
      return async (blocks) => {
        await snapshot.restore();
        await depositFrom(pool, bob);
        await mineBlocks(blocks - 1);
      };
    }

    for (const [length, blocks] of [
      ["equal", 4],
      ["greater", 6],
    ]) {
      it(`rolls back to a fork of ${length} length, and a lifted flag stands again`, async () => {
        const stack = await loadFixture(twoPools);
        await stack.registry.submit(stack.pool, [0], [0], [0b100], 0);
        const index = await openIndex(stack);
        await index.sync();
        const reorg = await doomedFork(stack);
        await index.sync();
        await reorg(blocks);
        await index.sync();
        await expectComplete(stack, index);
        expect((await depositsOf(index.db))[3]).to.eql([0, 3, stack.bob.address.toLowerCase()]);
      });
    }

    it("stores no log of a fork that was replaced while it was being read", async () => {
      const stack = await loadFixture(twoPools);
      const reorg = await doomedFork(stack);
      const thenReorg = async ({ forward }) => {
        const answer = await forward();
        await reorg(4);
        return answer;
      };
      const index = await openIndex(stack, { urls: (await proxyOf(on("eth_getLogs", thenReorg, 1))).url });
      await index.sync();
      await expectComplete(stack, index);
    });

    it("halts at a replaced final block even if a new pool has rewound the cursor", async () => {
      const stack = await loadFixture(twoPools);
      const reorg = await doomedFork(stack);
      await mineBlocks(8);
      const { db, sync } = await openIndex(stack, {
        deployment: { ...stack.deployment, pools: stack.deployment.pools.slice(0, 1) },
      });
      await sync();
      await reorg(20);
      await expect((await openIndex(stack, { db })).sync()).to.be.rejectedWith("which was recorded as final");
    });
  });

  describe("finality", () => {
    const finalizedAs = (answer) =>
      on("eth_getBlockByNumber", (request) => (request.params[0] === "finalized" ? answer(request) : undefined));
    const noTag = finalizedAs(() => refusal(NO_FINALIZED_TAG[0]));
    const finalizedAt = (block) => finalizedAs(({ forward }) => forward([toQuantity(block), false]));

    it("is the older of the depth and the finalized tag, and never goes back", async () => {
      const stack = await loadFixture(twoPools);
      await mineBlocks(30);
      const [head, proxy] = [await headNumber(), await proxyOf()];
      const { sync } = await openIndex(stack, { urls: proxy.url });
      for (const [finalized, final] of [
        [20, 20],
        [25, 20],
        [2, 8],
      ]) {
        proxy.intercept = finalizedAt(head - finalized);
        expect((await sync()).finalBlock).to.equal(head - final);
      }
    });

    it("is the depth on a chain without the tag, and stands still once a node has lost the tag", async () => {
      const stack = await loadFixture(twoPools);
      const [head, proxy] = [await headNumber(), await proxyOf(noTag)];
      const { sync } = await openIndex(stack, { urls: proxy.url });
      for (const intercept of [noTag, finalizedAt(head - 8), noTag]) {
        proxy.intercept = intercept;
        expect((await sync()).finalBlock).to.equal(head - 8);
        await network.provider.send("evm_mine");
      }
    });
  });
});
