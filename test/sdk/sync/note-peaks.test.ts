import { expect } from "chai";
import { NoteTree } from "../../../sdk/protocol/note-tree";
import { NotePeaks } from "../../../sdk/sync/note-peaks";

describe("NotePeaks", () => {
  it("gives the LeanIMT's root and paths at every earlier size", () => {
    const leaves = Array.from({ length: 19 }, (_, i) => BigInt(100 + i));
    const peaks = new NotePeaks();
    for (const [index, leaf] of leaves.entries()) peaks.append(index, leaf);

    for (let size = 0; size <= leaves.length; size++) {
      const tree = new NoteTree(leaves.slice(0, size));
      expect(peaks.rootAt(size)).to.equal(tree.root);
      expect(peaks.pathAt(size, size)).to.equal(undefined);
      for (let i = 0; i < size; i++) expect(tree.pathOf(leaves[i])).to.deep.include(peaks.pathAt(size, i));
    }
  });
});
