import { expect } from "chai";
import fc from "fast-check";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { referenceHash } from "../../support/reference-hash";

describe("InclusionList", () => {
  let reference: Awaited<ReturnType<typeof referenceHash>>;
  const leafOf = (word, index) => reference.poseidon(index, word % 2n ** 128n, word / 2n ** 128n);
  const rootOf = (words) => reference.rootOf(words.map(leafOf));

  before(async () => {
    reference = await referenceHash();
  });

  for (const size of [0, 1, 2, 3, 4, 5, 8, 9]) {
    it(`has the reference root with ${size} words`, () => {
      const words = Array.from({ length: size }, (_, i) => (i === 1 ? 0n : 2n ** 256n - BigInt(i + 1)));
      expect(new InclusionList(words).root).to.equal(rootOf(words));
    });
  }

  it("tells an empty list from lists of zero words", () => {
    expect(new Set([[], [0n], [0n, 0n]].map((words) => new InclusionList(words).root)).size).to.equal(3);
  });

  it("includes, and has a path for, just the deposits whose bits are set", () => {
    const list = new InclusionList([1n + 2n ** 127n + 2n ** 128n + 2n ** 255n, 1n, 0n]);
    for (const id of [0, 127, 128, 255, 256]) {
      const path = list.pathOf(id);
      expect(list.includes(id)).to.equal(true);
      expect(reference.climb(leafOf(path.word, id >> 8), path)).to.equal(list.root);
    }
    for (const id of [1, 126, 129, 254, 257, 512, 768, 2 ** 24 - 1]) {
      expect([list.includes(id), list.pathOf(id)]).to.deep.equal([false, undefined]);
    }
  });

  it("keeps the reference root through any run of changes, given in any order", () => {
    const change = fc.tuple(fc.nat(12), fc.oneof(fc.constant(0n), fc.bigInt(0n, 2n ** 256n - 1n)));
    const property = fc.property(fc.array(fc.array(change, { maxLength: 5 }), { maxLength: 6 }), (batches) => {
      const list = new InclusionList();
      const words = [];
      for (const batch of batches) {
        const entries = new Map();
        for (const [wanted, word] of batch) {
          const index = Math.min(wanted, words.length);
          words[index] = word;
          entries.set(index, word);
        }
        list.setWords([...entries].reverse());
        expect([list.words, list.root]).to.deep.equal([words, rootOf(words)]);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it("takes the last of several values for one word", () => {
    const list = new InclusionList([1n, 2n]);
    list.setWords([
      [0, 5n],
      [1, 6n],
      [2, 7n],
      [0, 1n],
      [1, 8n],
      [2, 9n],
    ]);
    expect([list.words, list.root]).to.deep.equal([[1n, 8n, 9n], rootOf([1n, 8n, 9n])]);
  });

  it("refuses a gap, and changes nothing", () => {
    const list = new InclusionList([1n]);
    expect(() =>
      list.setWords([
        [0, 2n],
        [2, 1n],
      ]),
    ).to.throw("Word 2 would leave a gap in the list");
    expect([list.words, list.root]).to.deep.equal([[1n], rootOf([1n])]);
  });
});
