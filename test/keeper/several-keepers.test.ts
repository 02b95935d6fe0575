import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { seeded } from "../support/faults";
import { depositFrom, editableList, listedIds, openKeeper, WEEK } from "../support/keeper";
import { passToNextHour, twoPools, useManualMining } from "../support/keeper-fixtures";
import { mineBlocks } from "../support/proxy";

describe("Three keepers with different blocklists", () => {
  const stopMining = useManualMining();

  for (const seed of [1, 2]) {
    it(`reach the tally's list with their rounds out of step, and then send nothing (seed ${seed})`, async () => {
      const stack = await loadFixture(twoPools);
      const { registry, pool, accounts, alice, bob, mallory, carol } = stack;
      for (const keeper of accounts.slice(1, 3)) await registry.grantRole(await registry.KEEPER_ROLE(), keeper);
      await depositFrom(pool, carol);
      await passToNextHour(WEEK);
      await stopMining();

      // Deposits 0 to 3 are on no list, on one, on all three and on two.
      const lists = [
        [mallory, bob],
        [mallory, carol],
        [mallory, carol],
      ].map((blocked) => editableList("list", ...blocked.map(({ address }) => address)));
      const deployment = { ...stack.deployment, pools: stack.deployment.pools.slice(0, 1) };
      const keepers = await Promise.all(
        lists.map((list, key) => openKeeper(stack, { key, deployment, sources: [list], earlierKeepers: [] })),
      );
      const random = seeded(seed);
      const sentCounts = () => Promise.all(accounts.slice(0, 3).map((account) => account.getNonce("pending")));
      async function run() {
        for (let rounds = 0; rounds < 8; rounds++) {
          await random.pick(keepers).keeper.round();
          if (random.below(3) === 0) await mineBlocks(1);
        }
        for (let blocks = 0; blocks < 3; blocks++) {
          for (const { keeper } of keepers) await keeper.round();
          await mineBlocks(1);
        }
      }

      await run();
      expect(await listedIds(stack)).to.eql([0, 1]);

      // A second flag removes Bob. A first leaves Alice listed, and is the guardian's to judge.
      lists[1].addresses.push(bob.address);
      lists[2].addresses.push(alice.address);
      await run();
      expect(await listedIds(stack)).to.eql([0]);

      const [sent, epoch] = [await sentCounts(), await registry.currentEpoch(pool)];
      await passToNextHour();
      const alerts = [];
      for (const { keeper } of keepers) alerts.push((await keeper.round()).alerts.map(({ name }) => name));
      await mineBlocks(1);
      expect([await sentCounts(), await registry.currentEpoch(pool)]).to.eql([sent, epoch]);
      expect(alerts).to.eql([[], [], ["flagged_still_listed"]]);
    });
  }
});
