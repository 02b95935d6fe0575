import { expect } from "chai";
import { id as hashOf } from "ethers";
import { pageOfDeposits } from "../../../../api/console/queries/deposit-pages";
import { PoolMoney } from "../../../../api/console/queries/money";
import { insertAll } from "../../../../service/database/batches";
import { setMeta } from "../../../../service/database/meta";
import { openDatabase } from "../../../../service/database/open";
import { DATABASES } from "../../../support/databases";

// As text 9 sorts after 10, and as floating point the two largest are equal.
const VALUES = [9n, 10n, 999_999_999n, 10n ** 18n, 10n ** 18n, 2n ** 127n, 2n ** 127n + 1n];
const VERDICTS = ["included:cleared", "flagged:risk", "flagged:sanctions", "review:uncertain", "included:cleared"];

const deposits = Array.from({ length: 40 }, (_, id) => {
  const [status, reason] = id === 12 ? ["exited", "exited"] : VERDICTS[id % 5].split(":");
  const [hash, block] = [hashOf(`${id}`), Math.floor(id / 3)];
  return {
    ...{ pool: 0, id, block, timestamp: block * 100, log_index: id, note_index: id, tx_hash: hash, status, reason },
    ...{ depositor: hash.slice(0, 42), precommitment: hash, commitment: hash, value: `${VALUES[(id * 3) % 7]}` },
  };
});
const EXITED = [1, 6, 12, 37];

function expected({ status, since = 0, until = 1e9, least = 0n, most = 2n ** 256n, order }) {
  const ids = deposits
    .filter((row) => !status || (status === "exited" ? EXITED.includes(row.id) : row.status === status))
    .filter(({ timestamp, value }) => timestamp >= since && timestamp <= until && value >= least && value <= most)
    .sort((a, b) => (/largest|smallest/.test(order) && Number(BigInt(a.value) - BigInt(b.value))) || a.id - b.id)
    .map(({ id }) => id);
  return /newest|largest/.test(order) ? ids.reverse() : ids;
}

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  describe(`a pool's deposits in the console, on ${name}`, () => {
    let db;
    before(async () => {
      db = await openDatabase(await newDatabase());
      await insertAll(db, "deposits", [...deposits, { ...deposits[1], pool: 1, id: 0 }]);
      const logged = { pool: 0, block: 20, timestamp: 2_000, tx_hash: hashOf("exit"), amount: "5" };
      const exits = EXITED.map((id) => ({ ...logged, deposit_id: id, log_index: id }));
      await insertAll(db, "exits", exits);
    });
    after(() => db.destroy());

    for (const order of ["newest", "oldest", "largest", "smallest"]) {
      it(`pages through every mix of filters, ${order} first, whichever index it reads`, async () => {
        const filters = [undefined, "flagged", "exited"].flatMap((status) =>
          [{}, { since: 200, until: 900 }, { since: 5_000 }].flatMap((dates) =>
            [{}, { least: 10n, most: 2n ** 127n }, { most: 9n }].map((amounts) => ({ status, ...dates, ...amounts })),
          ),
        );
        for (const [filter, few] of filters.flatMap((each) => [0, 8].map((few) => [each, few]))) {
          const ids = [];
          for (let isFull = true; isFull; ) {
            const rows = await pageOfDeposits(db, { ...filter, pool: 0, order, past: ids.at(-1), limit: 7 }, few);
            ids.push(...rows.map(({ id }) => id));
            isFull = rows.length === 7 && ids.length <= deposits.length;
          }
          expect(ids, `${Object.entries(filter)} ${few}`).to.eql(expected({ ...filter, order }));
        }
      });
    }

    it("adds up their money exactly, and again after a reorg", async () => {
      const sumOf = (rows) => rows.reduce((sum, { value }) => sum + BigInt(value), 0n);
      const pool = new PoolMoney(0);
      const money = await pool.read(db);
      expect(money.deposits).to.include({ count: 40, sum: sumOf(deposits) });
      expect(money.exits).to.include({ count: 4, sum: 20n });
      expect(money.flaggedExits).to.eql({ count: 3, sum: 15n });
      for (const [status, sum] of Object.entries(money.byStatus))
        expect(sum, status).to.equal(sumOf(deposits.filter((row) => row.status === status)));

      await db.deleteFrom("deposits").where("id", "=", 39).execute();
      await setMeta(db, "rollbacks", 1);
      expect((await pool.read(db)).deposits).to.include({ count: 39, sum: sumOf(deposits.slice(0, 39)) });
    });
  });
}
