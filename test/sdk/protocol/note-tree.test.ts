import { expect } from "chai";
import { NoteTree } from "../../../sdk/protocol/note-tree";
import { referenceHash } from "../../support/reference-hash";

const leavesOf = (size) => Array.from({ length: size }, (_, i) => BigInt(100 + i));

describe("NoteTree", () => {
  for (const size of [0, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17]) {
    it(`has the reference root, and a path to it from each leaf, at size ${size}`, async () => {
      const { rootOf, climb } = await referenceHash();
      const tree = new NoteTree(leavesOf(size));
      expect([tree.size, tree.root]).to.deep.equal([size, rootOf(leavesOf(size))]);
      for (const leaf of leavesOf(size)) expect(climb(leaf, tree.pathOf(leaf))).to.equal(tree.root);
    });
  }

  it("grows to the same root in batches of any size, empty ones too", async () => {
    const { rootOf } = await referenceHash();
    const tree = new NoteTree();
    for (const batch of [0, 1, 0, 1, 3, 1, 2, 9, 4]) {
      const leaves = leavesOf(tree.size + batch);
      tree.append(leaves.slice(tree.size));
      expect(tree.root).to.equal(rootOf(leaves));
    }
  });

  it("leaves out of a path the levels with no sibling", async () => {
    const { rootOf } = await referenceHash();
    expect(new NoteTree(leavesOf(5)).pathOf(104n)).to.deep.include({ index: 1, siblings: [rootOf(leavesOf(4))] });
  });

  it("has no path for a stranger or for a node", () => {
    const tree = new NoteTree(leavesOf(4));
    expect(tree.pathOf(1n)).to.equal(undefined);
    expect(tree.pathOf(tree.root)).to.equal(undefined);
  });

  it("does not change the caller's array", () => {
    const leaves = leavesOf(2);
    new NoteTree(leaves).append([1n]);
    expect(leaves).to.deep.equal(leavesOf(2));
  });
});
