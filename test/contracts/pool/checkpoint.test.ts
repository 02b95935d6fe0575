import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { commitmentOf } from "../../../sdk/protocol/note";
import { NoteTree } from "../../../sdk/protocol/note-tree";
import { expectEvents } from "../../support/contract-assertions";
import { emptyPools } from "../../support/contract-fixtures";
import { deposit, noteOf } from "../../support/pool-actions";

describe("PrivacyPool.checkpoint", () => {
  it("never records the root of an empty tree", async () => {
    const { pool } = await loadFixture(emptyPools);
    await expectEvents(pool, pool.checkpoint());
    expect(await pool.noteRoot()).to.equal(new NoteTree().root);
    expect(await pool.isCheckpoint(0)).to.equal(false);
  });

  it("returns a root that is already recorded, with no second event", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    await deposit(pool, alice);
    await pool.checkpoint();
    await expectEvents(pool, pool.checkpoint());
    expect(await pool.checkpoint.staticCall()).to.equal(commitmentOf(noteOf(0)));
  });

  it("is open to anyone while paused", async () => {
    const { pool, alice, guardian, stranger } = await loadFixture(emptyPools);
    await deposit(pool, alice);
    await pool.connect(guardian).pause();
    await expectEvents(pool, pool.connect(stranger).checkpoint(), ["Checkpointed", commitmentOf(noteOf(0)), 1]);
  });

  it("records the SDK's root at every size up to 33, for ever", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    const tree = new NoteTree();
    const roots = [];
    while (tree.size < 33) {
      await deposit(pool, alice);
      tree.append([commitmentOf(noteOf(tree.size))]);
      expect(await pool.isCheckpoint(tree.root)).to.equal(false);
      await expectEvents(pool, pool.checkpoint(), ["Checkpointed", tree.root, tree.size]);
      roots.push(tree.root);
    }
    for (const root of roots) expect(await pool.isCheckpoint(root)).to.equal(true);
  });
});
