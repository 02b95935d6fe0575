import { expect } from "chai";
import { ListGrowth, spreadOver } from "../../../../api/console/queries/growth";
import { toHex32 } from "../../../../sdk/protocol/field";
import { insertAll } from "../../../../service/database/batches";
import { setMeta } from "../../../../service/database/meta";
import { openDatabase } from "../../../../service/database/open";
import { DATABASES } from "../../../support/databases";

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  describe(`the growth of a list, on ${name}`, () => {
    let db;
    before(async () => {
      db = await openDatabase(await newDatabase());
    });
    after(() => db.destroy());

    it("follows a list's size over many epochs, apart from other pools', and starts again after a rollback", async () => {
      // Odd epochs list three deposits and even ones take two off. Three epochs share each block.
      const numbers = Array.from({ length: 1_002 }, (_, i) => i + 1);
      for (const pool of [0, 1]) {
        const placeOf = (epoch) => ({ pool, epoch, block: Math.floor(epoch / 3) });
        const facts = { root: "", deposit_count: 8, is_removal: 0, timestamp: 0, tx_hash: "" };
        const wordOf = (epoch) => toHex32(pool === 1 ? 255n : epoch % 2 ? 7n : 1n);
        await insertAll(
          db,
          "epochs",
          numbers.map((epoch) => ({ ...placeOf(epoch), ...facts })),
        );
        await insertAll(
          db,
          "list_words",
          numbers.map((epoch) => ({ ...placeOf(epoch), word_index: 1, word: wordOf(epoch) })),
        );
      }
      const growth = new ListGrowth(0);
      const epochs = await growth.read(db);
      expect(epochs.map(({ size }) => size)).to.deep.equal(numbers.map((epoch) => (epoch % 2 ? 3 : 1)));
      expect(epochs.at(-1).removed).to.deep.equal({ count: 2, firstIds: [257, 258] });

      await db.deleteFrom("epochs").where("epoch", ">", 1).execute();
      await setMeta(db, "rollbacks", 1);
      expect((await growth.read(db)).map(({ size }) => size)).to.deep.equal([3]);
    });
  });
}

describe("spreadOver", () => {
  it("takes every place of a few, and the ends of many", () => {
    const samples = [0, 1, 3, 1_001].map((length) => spreadOver(length, 5));
    expect(samples).to.deep.equal([[], [0], [0, 1, 2], [0, 250, 500, 750, 1_000]]);
  });
});
