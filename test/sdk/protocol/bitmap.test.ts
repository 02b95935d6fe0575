import { expect } from "chai";
import { bitOf, hasBit, idsIn, wordIndexOf } from "../../../sdk/protocol/bitmap";

describe("bitmap", () => {
  for (const [id, word, bit] of [
    [0, 0, 0n],
    [127, 0, 127n],
    [128, 0, 128n],
    [255, 0, 255n],
    [256, 1, 0n],
    [2 ** 24 - 1, 65535, 255n],
  ]) {
    it(`puts deposit ${id} at bit ${bit} of word ${word}`, () => {
      expect([wordIndexOf(id), bitOf(id)]).to.deep.equal([word, 2n ** bit]);
      expect(hasBit(2n ** bit, id)).to.equal(true);
      expect(hasBit(2n ** 256n - 1n - 2n ** bit, id)).to.equal(false);
      expect(idsIn(word, 2n ** bit)).to.deep.equal([id]);
    });
  }

  it("lists a word's deposits in order", () => {
    expect(idsIn(2, 0n)).to.deep.equal([]);
    expect(idsIn(2, 0b1101n)).to.deep.equal([512, 514, 515]);
  });
});
