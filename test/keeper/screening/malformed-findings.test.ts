import { expect } from "chai";
import { lockDatabase } from "../../../service/database/open";
import { weekOldDeposits } from "../../support/daemon";
import { DATABASES } from "../../support/databases";
import { editableList, listedIds, openKeeper } from "../../support/keeper";

const HIT = { verdict: "flagged", summary: "A hit" };
const circle = { inner: {} };
circle.inner = circle;
const fail = (thrown) => () => {
  throw thrown;
};

const BAD_FINDINGS = [
  [() => ({ verdict: "flagged" }), /summary/],
  [() => ({ ...HIT, summary: 7 }), /summary/],
  [() => ({ ...HIT, verdict: "FLAGGED" }), /verdict/],
  [() => null, /not an object/],
  [() => ({ ...HIT, evidence: circle }), /circular/],
  [() => ({ ...HIT, evidence: JSON.parse("[".repeat(500) + "]".repeat(500)) }), /nested/],
  [() => Object.defineProperty({ ...HIT }, "summary", { get: fail(new Error("No\0 summary today")) }), /No summary/],
  [fail(new Error("A NUL\0 in the error")), /A NUL in the error/],
  [fail(Object.create(null)), /cannot be shown/],
] as const;

const errorOf = ({ alerts }, source) => alerts.find(({ subject }) => subject === source)?.message;

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  describe(`A source's malformed answer, on ${name},`, () => {
    let locked: Awaited<ReturnType<typeof lockDatabase>>;
    beforeEach(async () => {
      locked = await lockDatabase(await newDatabase());
    });
    afterEach(() => locked.close());

    it("is that list's outage, and holds up no other list's removal", async () => {
      const stack = await weekOldDeposits();
      const [alice, bob] = [stack.alice.address, stack.bob.address];
      const custom = { kind: "list", name: "custom", read: async () => new Map([[alice, HIT]]) };
      const list = editableList();
      const { keeper } = await openKeeper(stack, { db: locked.db, sources: [custom, list] });
      await keeper.once();
      list.addresses = [stack.mallory.address];

      for (const [read, cause] of [
        ...BAD_FINDINGS.map(([finding, cause]) => [() => new Map([[bob, finding()]]), cause]),
        ...[7, null, `${bob}\0`, bob.slice(0, -1), bob.slice(2)].map((key) => [() => new Map([[key, HIT]]), /address/]),
        ...[undefined, "", { [bob]: HIT }, new Set([bob])].map((given) => [() => given, /Map/]),
      ]) {
        custom.read = read;
        expect(errorOf(await keeper.round(), "custom"), `${cause}`).to.match(cause);
        expect(await listedIds(stack)).to.eql([1]);
      }
    });

    it("is that lookup's outage", async () => {
      const stack = await weekOldDeposits();
      for (const [screen, cause] of BAD_FINDINGS) {
        const sources = [{ kind: "lookup", name: "custom", screen }];
        const { keeper } = await openKeeper(stack, { db: locked.db, sources });
        expect(errorOf(await keeper.once(), "custom"), `${cause}`).to.match(cause);
      }
      expect(await listedIds(stack)).to.eql([]);
    });

    it("is told apart from an untidy one, which counts", async () => {
      const stack = await weekOldDeposits();
      const pairs = () => [
        [stack.alice.address, { verdict: "clear" }],
        [stack.bob.address, { ...HIT, summary: "A\0 hit \ud800", evidence: { wei: 10n ** 30n } }],
        [stack.bob.address.toLowerCase(), { verdict: "clear" }],
        ["bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4", HIT],
      ];
      const sources = [{ kind: "list", name: "custom", read: pairs }];
      const { keeper, db } = await openKeeper(stack, { db: locked.db, sources });
      expect((await keeper.once()).alerts).to.eql([]);
      expect(await listedIds(stack)).to.eql([0, 2]);

      // A finding that was stored anew would end its clearance.
      await db.updateTable("listings").set({ after_review: -1 }).execute();
      await keeper.once();
      expect(await db.selectFrom("listings").select(["summary", "after_review"]).execute()).to.eql([
        { summary: "A hit \ufffd", after_review: -1 },
      ]);
    });
  });
}
