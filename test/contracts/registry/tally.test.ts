import { expect } from "chai";
import fc from "fast-check";
import { ROLES } from "../../support/contract-deployment";
import { emptyList, growKeepers } from "../../support/contract-fixtures";
import { masksOf, RegistryModel } from "../../support/registry-model";

async function withKeepers(count) {
  const fixture = await emptyList();
  const { registry, pool } = fixture;
  return {
    ...fixture,
    keepers: await growKeepers(fixture, count),
    include: (keeper) => registry.connect(keeper).submit(pool, [0], [1], [0], 0),
    flag: (keeper) => registry.connect(keeper).submit(pool, [0], [0], [1], 0),
    isListed: () => registry.isIncluded(pool, 0),
  };
}

describe("AssociationRegistry tally", () => {
  for (const [count, minimumQuorum, votesToJoin, flagsToLeave] of [
    [1, 0, 1, 1],
    [2, 0, 2, 1],
    [3, 0, 2, 2],
    [4, 0, 3, 2],
    [5, 4, 4, 2],
    [16, 0, 9, 8],
    [16, 16, 16, 1],
  ]) {
    it(`adds with ${votesToJoin} and removes with ${flagsToLeave} of ${count} keepers`, async () => {
      const { registry, admin, keepers, include, flag, isListed } = await withKeepers(count);
      await registry.connect(admin).setMinimumQuorum(minimumQuorum);
      expect(await registry.quorum()).to.equal(votesToJoin);
      for (const [i, keeper] of keepers.entries()) {
        await include(keeper);
        expect(await isListed()).to.equal(i + 1 >= votesToJoin);
      }
      for (const [i, keeper] of keepers.entries()) {
        await flag(keeper);
        expect(await isListed()).to.equal(i + 1 < flagsToLeave);
      }
    });
  }

  it("removes with one flag and adds nothing while the quorum is out of reach", async () => {
    const { registry, admin, keeper, include, flag, isListed } = await withKeepers(1);
    await include(keeper);
    await registry.connect(admin).setMinimumQuorum(3);
    await include(keeper);
    expect(await isListed()).to.equal(true);
    await flag(keeper);
    await include(keeper);
    expect(await isListed()).to.equal(false);
  });

  it("does not count a keeper twice, though it votes twice and was granted the role twice", async () => {
    const { registry, admin, keeper, include, isListed } = await withKeepers(3);
    await registry.connect(admin).grantRole(ROLES.keeper, keeper);
    await include(keeper);
    await include(keeper);
    expect(await isListed()).to.equal(false);
  });

  it("does not count a revoked keeper's vote", async () => {
    const { registry, guardian, keepers, include, isListed } = await withKeepers(3);
    await include(keepers[0]);
    await registry.connect(guardian).revokeKeeper(keepers[0]);
    await include(keepers[1]);
    expect(await isListed()).to.equal(false);
    await include(keepers[2]);
    expect(await isListed()).to.equal(true);
  });

  it("changes no word on a change of keepers, until that word is tallied", async () => {
    const { registry, pool, guardian, keepers, include, isListed } = await withKeepers(2);
    await include(keepers[0]);
    await registry.connect(guardian).revokeKeeper(keepers[1]);
    await registry.connect(keepers[0]).submit(pool, [1], [1], [0], 0);
    expect(await isListed()).to.equal(false);
    await include(keepers[0]);
    expect(await isListed()).to.equal(true);
  });

  const IDS = [0, 1, 127, 128, 255, 256, 511, 512, 700, 999];
  const ballot = fc.record({
    voter: fc.nat(59),
    words: fc.subarray([0, 1, 2, 3], { minLength: 1 }),
    verdicts: fc.tuple(...IDS.map(() => fc.constantFrom("include", "include", "flag", undefined))),
  });

  for (const count of [1, 2, 3, 4, 5]) {
    it(`matches the model for ${count} keepers voting in any order`, async () => {
      const property = fc.asyncProperty(fc.array(ballot, { minLength: 16, maxLength: 16 }), async (ballots) => {
        const { registry, pool, keepers } = await withKeepers(count);
        const model = new RegistryModel(keepers);
        for (const { voter, words, verdicts } of ballots) {
          const keeper = keepers[voter % count];
          const existing = model.list.words.length;
          const gapless = [0, 1, 2, 3].filter((i) => words.includes(i) || (i >= existing && i < words.at(-1)));
          const byId = new Map(IDS.map((id, i) => [id, verdicts[i]]));
          model.submit(keeper, gapless, byId);
          await registry.connect(keeper).submit(pool, ...masksOf(gapless, byId), 0);
          await model.expectToMatch(registry, pool);
        }
      });
      await fc.assert(property, { seed: count, numRuns: 2, unbiased: true });
    });
  }
});
