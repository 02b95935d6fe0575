import { expect } from "chai";
import { network } from "hardhat";
import { sql } from "kysely";
import { bindDatabase } from "../../keeper/indexing/bind";
import { rollBack } from "../../keeper/indexing/rollback";
import { saveEvents } from "../../keeper/indexing/save-events";
import { readOverview } from "../../keeper/monitoring/overview";
import { needsCheckpoint } from "../../keeper/publishing/checkpoints";
import { addReviews } from "../../keeper/reviewing/add-reviews";
import { getFindings, getReviews, getStatusHistory } from "../../keeper/reviewing/evidence";
import { findDeposits } from "../../keeper/reviewing/search";
import { getDueDepositors, PRIORITY, requestScreenings } from "../../keeper/screening/lookup-queue";
import { getPools, savePools } from "../../keeper/state/pools";
import { getProgress, saveProgress, thinProgress } from "../../keeper/state/progress";
import { HttpRpc } from "../../sdk/chain/rpc";
import { BATCH_SIZE } from "../../service/database/batches";
import { getMeta, setMeta } from "../../service/database/meta";
import { lockDatabase, openDatabase, openExistingDatabase, tryLockDatabase } from "../../service/database/open";
import { saveSourcesInUse } from "../../service/lists/stored-lists";
import { databaseJournal } from "../../service/sending/database-journal";
import { weekOldDeposits } from "../support/daemon";
import { DATABASES, withDatabase } from "../support/databases";
import { DAY, depositFrom, editableList, listedIds, openKeeper } from "../support/keeper";
import { scriptedLookup } from "../support/sources";
import { passTime } from "../support/stack";

const RISKY = { verdict: "flagged", summary: "A “mixer”\0 \u{1F6A9}", evidence: { score: 9n, note: "\0" } };
const POOL = `0x${"1".repeat(40)}`;
const at = (block, sequence = block) => ({
  contract: POOL,
  block,
  sequence,
  timestamp: block,
  logIndex: 0,
  txHash: `0x${block}`,
});
const deposited = (id, depositor = `0xa${id}`) => ({
  ...at(id),
  ...{ name: "Deposited", depositId: id, noteIndex: id, depositor, precommitment: 1n, commitment: 2n },
  value: 2n ** 128n - 1n,
});

for (const [kind, newUrl] of Object.entries(DATABASES)) {
  describe(`The store in ${kind}`, () => {
    let url: string;
    let db: Awaited<ReturnType<typeof openDatabase>>;
    let close: () => Promise<void>;

    beforeEach(async () => {
      url = await newUrl();
      ({ db, close } = await lockDatabase(url));
    });
    afterEach(() => close());

    const review = (action, subjects) =>
      withDatabase(url, (other) =>
        addReviews(other, { action, subjects, author: "0xreviewer", reason: "It's; -- why" }),
      );
    const column = async (table, name) =>
      (await db.selectFrom(table).select(name).orderBy(name).execute()).map((row) => row[name]);
    async function saveAll(events) {
      await savePools(db, [POOL]);
      await db.transaction().execute(async (trx) => saveEvents(trx, await getPools(trx), events));
    }

    it("carries a keeper through screening, reviews, a bar, a reorg and a reindex", async () => {
      const stack = await weekOldDeposits();
      const { alice, bob, mallory } = stack;
      const [list, vendor] = [
        editableList("list", mallory.address),
        scriptedLookup({ findings: { [bob.address]: RISKY } }),
      ];
      const earlierKeepers = [{ address: alice.address.toLowerCase(), lastTrustedBlock: 0 }];
      const options = { db, sources: [list, vendor], earlierKeepers, finalityDepth: 10 };
      const { keeper, statuses } = await openKeeper(stack, options);
      expect((await keeper.once()).alerts).to.eql([]);
      expect(await statuses()).to.eql(["included:cleared", "flagged:risk", "flagged:sanctions"]);
      expect(await listedIds(stack)).to.eql([0]);

      await expect(review("clear", [bob.address, mallory.address])).to.be.rejectedWith("no review overrides that");
      expect(await column("reviews", "id")).to.eql([]);
      await review("clear", [bob.address]);
      await review("flag", await db.selectFrom("deposits").selectAll().where("id", "=", 0).execute());
      list.addresses = [];
      await passTime(DAY);
      await keeper.once();
      expect(await statuses()).to.eql(["flagged:reviewer", "included:cleared", "included:cleared"]);
      expect(await listedIds(stack)).to.eql([1, 2]);

      const {
        address,
        deposits: [bobs],
      } = await findDeposits(db, bob.address, 0);
      const evidence = { score: "9", note: "\0" };
      expect(await getFindings(db, address)).to.eql([
        { source: "lookup", verdict: "flagged", summary: "A “mixer” \u{1F6A9}", evidence },
      ]);
      expect((await getReviews(db, address, bobs)).map(({ action }) => action)).to.eql(["clear"]);
      expect((await getStatusHistory(db, bobs)).map(({ status }) => status)).to.eql([
        "waiting",
        "flagged",
        "waiting",
        "included",
      ]);

      const fork = await network.provider.send("evm_snapshot");
      await depositFrom(stack.pool, alice);
      await stack.registry.exclude(stack.pool, [1]);
      await keeper.once();
      expect((await statuses()).slice(1)).to.eql(["flagged:barred", "included:cleared", "waiting:too_young"]);
      await network.provider.send("evm_revert", [fork]);
      await passTime(1);
      await keeper.once();
      await keeper.once();
      const settled = ["flagged:reviewer", "included:cleared", "included:cleared"];
      expect(await statuses()).to.eql(settled);
      expect(await listedIds(stack)).to.eql([1, 2]);

      const changes = await column("status_changes", "id");
      await bindDatabase(db, new HttpRpc(stack.rpcUrl), stack.deployment, { reindex: true });
      expect(await statuses()).to.eql([]);
      await (await openKeeper(stack, options)).keeper.once();
      expect(await statuses()).to.eql(settled);
      expect(await column("status_changes", "id")).to.eql(changes);
      const { pools, pendingTransactions } = await readOverview(db);
      expect(pools[0].deposits).to.eql({ included: 2, waiting: 0, review: 0, flagged: 1, exited: 0, undecided: 0 });
      expect(pendingTransactions).to.eql([]);
    });

    it("keeps more rows than one statement holds and the largest amounts, and rolls them back by block", async () => {
      const [count, exitHash] = [BATCH_SIZE + 1, `0x${"e".repeat(64)}`];
      const payout = { recipient: "0xb", relayer: "0xc", amount: 5n, fee: 1n, association: 7n, canonical: false };
      await saveAll([
        ...Array.from({ length: count }, (_, id) => deposited(id)),
        { ...at(2_000), name: "Checkpointed", noteCount: count, noteRoot: 9n },
        { ...at(2_001), name: "Withdrawn", ...payout, change: 3n, changeIndex: count },
        { ...at(2_002), name: "Exited", depositId: 4, amount: 1n, txHash: exitHash },
      ]);
      expect(await column("deposits", "value")).to.eql(Array(count).fill(`${2n ** 128n - 1n}`));
      expect(await needsCheckpoint(db, 0, undefined, 2_001)).to.equal(true);

      for (const text of ["#4", exitHash])
        expect((await findDeposits(db, text, 0)).deposits.map(({ id }) => id)).to.eql([4]);

      await db.updateTable("deposits").set({ status: "included", reason: "cleared", decide_at: null }).execute();
      await db.transaction().execute((trx) => rollBack(trx, 500));
      expect(await column("deposits", "id")).to.have.length(501);
      for (const table of ["checkpoints", "withdrawals", "exits"]) expect(await column(table, "block")).to.eql([]);
      expect(await db.selectFrom("deposits").select("id").where("decide_at", "=", 0).execute()).to.eql([{ id: 4 }]);
    });

    it("queues screenings by priority, and measures the lag from the most overdue depositor that exists", async () => {
      await saveAll([deposited(0), deposited(1), deposited(2)]);
      await saveSourcesInUse(db, [{ name: "vendor", kind: "lookup", interval_seconds: DAY }]);
      await saveProgress(db, { block: 2, hash: "0x", timestamp: 1_000, counts: {}, isVerified: true });
      const request = (address, priority, now) => requestScreenings(db, [{ source: "vendor", address, priority }], now);
      await request("0xreorged", PRIORITY.admission, 1);
      await request("0xa0", PRIORITY.routine, 100);
      await request("0xa1", PRIORITY.arrival, 200);
      await request("0xa2", PRIORITY.arrival, 300);
      await request("0xa2", PRIORITY.admission, 400);
      await request("0xa2", PRIORITY.routine, 2_000);

      const due = await getDueDepositors(db, "vendor", 1_000, 10);
      expect(due).to.eql([2, 1, 0].map((id) => ({ address: `0xa${id}`, lastDepositAt: id })));
      expect((await readOverview(db)).sources[0].overdueSeconds).to.equal(900);
    });

    it("thins old progress, and settles each nonce once", async () => {
      for (const block of [1, 2, 5_001, 5_002, 5_003, 5_004]) {
        await saveProgress(db, { block, hash: "0x", timestamp: 2 ** 33, counts: { a: block }, isVerified: true });
      }
      await thinProgress(db, 5_003);
      expect(await column("progress", "block")).to.eql([1, 5_001, 5_003, 5_004]);
      expect(await getProgress(db)).to.deep.include({ timestamp: 2 ** 33, counts: { a: 5_004 } });

      const address = `0x${"ab".repeat(20)}`;
      await setMeta(db, "keeper", { address, earlier: [], since: 0 });
      const journal = databaseJournal(db, address);
      const attempt = (n) => ({
        hash: `0x${n}`,
        nonce: 7,
        attempt: n,
        raw: "0x",
        purpose: "votes",
        sentAt: 5,
        isUrgent: true,
        expectedTopic: null,
      });
      for (const n of [0, 1, 1]) await journal.record(attempt(n));
      expect(await journal.unsettled(7)).to.eql([attempt(0), attempt(1)]);
      expect((await readOverview(db)).pendingTransactions).to.eql([
        { hash: "0x1", nonce: 7, purpose: "votes", sentAt: 5 },
      ]);
      await journal.settle(7, { hash: "0x0", outcome: "confirmed" });
      expect(await column("transactions", "state")).to.eql(["confirmed", "replaced"]);
      expect(await journal.unsettled(8)).to.eql([]);
      expect(await journal.unsettled(7)).to.have.length(2);
    });

    it("keeps reviews for good, and undoes the transaction that tries otherwise", async () => {
      await review("flag", ["0xa"]);
      const statements = ["update reviews set reason = 'none'", "delete from reviews"];
      for (const statement of kind === "SQLite" ? statements : [...statements, "truncate reviews"]) {
        const attempt = db.transaction().execute(async (trx) => {
          await setMeta(trx, "halted", "half done");
          await sql.raw(statement).execute(trx);
        });
        await expect(attempt).to.be.rejectedWith("Reviews cannot be changed");
      }
      expect(await column("reviews", "reason")).to.eql(["It's; -- why"]);
      expect(await getMeta(db, "halted")).to.equal(undefined);
    });

    it("keeps work beside a transaction out of it", async () => {
      let beside: Promise<void>;
      const failing = db.transaction().execute(async (trx) => {
        beside = setMeta(db, "syncedAt", 1);
        await setMeta(trx, "publishedHour", 1);
        throw new Error("undone");
      });
      await expect(failing).to.be.rejectedWith("undone");
      await beside;
      expect(await column("meta", "key")).to.eql(["syncedAt"]);
    });

    it("has one keeper at a time, and lets readers in while that one writes", async () => {
      expect(await tryLockDatabase(url)).to.equal(undefined);
      await expect(lockDatabase(url)).to.be.rejectedWith(/^Another keeper is using the database (?!.*password)/);
      await db.transaction().execute(async (trx) => {
        await setMeta(trx, "halted", "not yet");
        for (const open of [openDatabase, openExistingDatabase]) {
          const reader = await open(url);
          expect((await readOverview(reader).finally(() => reader.destroy())).alerts).to.eql([]);
        }
      });
      await close();
      ({ close } = await lockDatabase(url));
    });

    it("refuses a database of a later release, and leaves its lock free", async () => {
      await sql`insert into kysely_migration values ('999-later', '2100-01-01')`.execute(db);
      await close();
      for (const open of [lockDatabase, lockDatabase, openDatabase, openExistingDatabase]) {
        await expect(open(url)).to.be.rejectedWith("The database was written by a later release: upgrade listdao");
      }
    });
  });
}
