import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { bitOf, wordIndexOf } from "../../sdk/protocol/bitmap";
import { hash2, hash3 } from "../../sdk/protocol/field";
import { CHECKPOINT_GAS_LIMIT, DEPOSIT_GAS_LIMIT, WITHDRAW_GAS_LIMIT } from "../../sdk/protocol/gas";
import { halvesOf } from "../../sdk/protocol/inclusion-list";
import { commitmentOf } from "../../sdk/protocol/note";
import { expectEvents } from "../support/contract-assertions";
import { WAITING_PERIOD } from "../support/contract-deployment";
import { emptyList, emptyPools, fundedPools, growKeepers } from "../support/contract-fixtures";
import { setDepositCount, setNoteCount, setWordCount } from "../support/contract-storage";
import { deposit, FEE, noteOf, PARTIAL, proveWithdrawal, RECIPIENT, VALUE, withdraw } from "../support/pool-actions";

const LAST_ID = 2 ** 24 - 1;
const LAST_NOTE = 2 ** 32 - 1;

/** The path of a full tree's last leaf, whose siblings are all on its left. */
const lastPath = (leaf, siblings) => ({
  root: siblings.reduce((node, sibling) => hash2(sibling, node), leaf),
  index: 2 ** siblings.length - 1,
  siblings,
});

const listLeaf = (index, word) => hash3(BigInt(index), ...halvesOf(word));

const gasOf = async (call) => (await (await call).wait()).gasUsed;

describe("Contracts at full capacity", () => {
  it("agree with the SDK and the circuit on the last id, in the last leaf of both trees", async () => {
    const { pool, registry, keeper, alice } = await loadFixture(emptyPools);
    const note = noteOf(LAST_ID);
    const [index, word] = [wordIndexOf(LAST_ID), bitOf(LAST_ID)];
    const notePath = lastPath(commitmentOf(note), await setNoteCount(pool, LAST_NOTE));
    const listSiblings = [listLeaf(index - 1, 0n), ...(await setWordCount(registry, pool, index))];
    const listPath = { ...lastPath(listLeaf(index, word), listSiblings), word };
    expect([notePath.siblings.length, listPath.siblings.length]).to.deep.equal([32, 16]);
    await setDepositCount(pool, LAST_ID);

    await deposit(pool, alice);
    await expectEvents(pool, pool.checkpoint(), ["Checkpointed", notePath.root, 2 ** 32]);
    await time.increase(WAITING_PERIOD);
    await registry.connect(keeper).submit(pool, [index], [word], [0], listPath.root);

    const trees = { noteTree: { pathOf: () => notePath }, list: { pathOf: () => listPath } };
    const withdrawal = await proveWithdrawal(pool, { note, ...trees });
    await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
  });

  describe("@gas", () => {
    // A real token and oracle cost more than the mocks, and a call holds back 1/64 of its gas at each depth.
    const HEADROOM = 150_000n;

    for (const poolName of ["pool", "tokenPool"]) {
      it(`fit the SDK's limit for a deposit with 32 carries into the ${poolName}`, async () => {
        const { [poolName]: pool, alice } = await loadFixture(emptyPools);
        await setNoteCount(pool, LAST_NOTE);
        expect(await gasOf(deposit(pool, alice))).to.be.below(DEPOSIT_GAS_LIMIT - HEADROOM);
      });

      it(`fit the SDK's limit for a withdrawal with 32 carries from the ${poolName}`, async () => {
        const { [poolName]: pool } = await loadFixture(fundedPools);
        const withdrawal = await proveWithdrawal(pool, PARTIAL);
        await setNoteCount(pool, LAST_NOTE);
        expect(await gasOf(withdraw(pool, withdrawal))).to.be.below(WITHDRAW_GAS_LIMIT - HEADROOM);
      });
    }

    it("fit the SDK's limit for a checkpoint of 32 peaks", async () => {
      const { pool } = await loadFixture(emptyPools);
      await setNoteCount(pool, LAST_NOTE);
      await expect(pool.checkpoint({ gasLimit: CHECKPOINT_GAS_LIMIT })).to.emit(pool, "Checkpointed");
    });

    it("need under three quarters of 2^24 for the worst submit and the worst exclude", async () => {
      const bound = (2 ** 24 * 3) / 4;
      const fixture = await emptyList(2 ** 24);
      const { registry, pool, guardian, vote } = fixture;
      await setWordCount(registry, pool, 2 ** 16);
      // Words as far apart as they can be share the fewest nodes.
      const indexes = Array.from({ length: 16 }, (_, i) => i * 2 ** 12);
      const each = (mask) => indexes.map(() => mask);
      // In a list that grew this long, the nodes above them would be stored already.
      for (const index of indexes) await vote([index], [1n]);
      await vote(indexes, each(0n), each(1n));

      const keepers = await growKeepers(fixture, 16);
      const submit = (keeper) => registry.connect(keeper).submit(pool, indexes, each(2n ** 255n), each(1n), 0);
      for (const keeper of keepers.slice(0, 8)) await submit(keeper);
      const deciding = await submit(keepers[8]);
      await expect(deciding).to.emit(registry, "EpochPublished");
      expect(await gasOf(deciding)).to.be.below(bound);

      // Falling ids, and then ids of the lowest word, are the slowest to sort.
      const ids = [...indexes.map((index) => index * 256 + 255).toReversed(), ...Array(1024 - 16).fill(255)];
      expect(await gasOf(registry.connect(guardian).exclude(pool, ids))).to.be.below(bound);
    });
  });
});
