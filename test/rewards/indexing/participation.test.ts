import { expect } from "chai";
import { saveEvents } from "../../../keeper/indexing/save-events";
import { getPools, savePools } from "../../../keeper/state/pools";
import { readParticipation } from "../../../rewards/indexing/participation";
import { KEEPER_ROLE } from "../../../sdk/chain/roles";
import { setMeta } from "../../../service/database/meta";
import { openDatabase } from "../../../service/database/open";
import { DATABASES } from "../../support/databases";

const DAY = 86_400;
const [START, END] = [10 * DAY, 24 * DAY];

const role = (timestamp, account, granted = true) => ({
  name: "RoleSet",
  timestamp,
  role: KEEPER_ROLE,
  account,
  granted,
});
const vote = (timestamp, keeper, included, flagged = 0n, { pool = "first", index = 0 } = {}) => ({
  ...{ name: "VotesSubmitted", timestamp, pool, keeper },
  ...{ wordIndexes: [index], included: [included], flagged: [flagged] },
});
const list = (timestamp, word, { pool = "first", index = 0 } = {}) => ({
  ...{ name: "EpochPublished", timestamp, pool, wordIndexes: [index], words: [word] },
  ...{ epoch: timestamp, root: 1n, depositCount: 512, isRemoval: false },
});

// A block's number is its time.
const HISTORY = [
  ...["early", "late", "slow", "fickle", "against", "absent", "gone", "leaving"].map((keeper) => role(1, keeper)),
  vote(2, "early", 0b111111n),
  vote(3, "fickle", 0b001110n),
  vote(4, "fickle", 0n),
  list(START - 1, 0b000001n),
  role(START, "gone", false),
  list(START, 0b000111n),
  role(START + 1, "leaving", false),
  vote(START + 2, "against", 0n, 0b000110n),
  vote(START + DAY, "late", 0b000111n),
  vote(START + DAY + 1, "slow", 0b000111n),
  // Deposits 0 and 1 leave and come back.
  list(START + 2 * DAY, 0b000100n),
  list(START + 3 * DAY, 0b000111n),
  vote(START + 4 * DAY, "early", 1n << 255n, 0n, { pool: "second", index: 1 }),
  list(START + 4 * DAY, 1n << 255n, { pool: "second", index: 1 }),
  list(END - 1, 0b001111n),
  list(END, 0b011111n),
  role(END, "new"),
  vote(END + DAY - 1, "late", 0b011111n),
];

for (const [kind, newUrl] of Object.entries(DATABASES)) {
  describe(`participation in ${kind}`, () => {
    let db;
    before(async () => {
      db = await openDatabase(await newUrl());
      await setMeta(db, "deployment", { registry: "registry" });
      await savePools(db, ["first", "second"]);
      const place = { contract: "registry", txHash: "0x" };
      const events = HISTORY.map((event, sequence) => ({ ...event, ...place, sequence, block: event.timestamp }));
      await saveEvents(db, await getPools(db), events);
    });
    after(() => db.destroy());

    it("counts a deposit at its first joining, and any vote on it by a day later", async () => {
      const { deposits, voted } = await readParticipation(db, { start: START, end: END }, END + DAY);
      expect(deposits).to.equal(4);
      expect(Object.fromEntries(voted)).to.deep.equal({
        early: 4,
        late: 3,
        slow: 0,
        fickle: 3,
        against: 2,
        absent: 0,
        leaving: 0,
      });
    });

    it("counts a deposit on a boundary in the later period", async () => {
      const count = async (start, end) => (await readParticipation(db, { start, end }, END + DAY)).deposits;
      expect([await count(0, START), await count(END, END + DAY), await count(END + 1, END + DAY)]).to.deep.equal([
        1, 1, 0,
      ]);
    });

    it("leaves out blocks that are not final", async () => {
      const { deposits, voted } = await readParticipation(db, { start: START, end: END }, START + DAY - 1);
      expect([deposits, voted.get("early"), voted.get("late")]).to.deep.equal([2, 2, 0]);
    });
  });
}
