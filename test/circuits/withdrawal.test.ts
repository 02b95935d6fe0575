import { expect } from "chai";
import { WITHDRAWAL_CIRCUIT } from "../../circuits/tooling/paths";
import { FIELD, hash2, hash3 } from "../../sdk/protocol/field";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { commitmentOf, ownerOf, precommitmentOf } from "../../sdk/protocol/note";
import { circuitInputOf } from "../../sdk/proving/witness";
import { loadConstraintSystem, mod } from "../support/constraint-system";
import { exitOf, inFullList, inFullNoteTree, inputOf, listOf, sampleSpend } from "../support/spends";

const MAX_AMOUNT = 2n ** 128n - 1n;
const LAST_ID = 2 ** 24 - 1;

/** The input with another amount and the change that goes with it, which the SDK would refuse to make. */
const taking = (input, amount) => ({
  ...input,
  amount,
  change: hash3(input.changePrecommitment, mod(input.value - amount), input.depositId),
});

/** The input with the true word and path of another deposit, and that list as its association. */
function withPathOf(input, list, depositId) {
  const path = circuitInputOf(sampleSpend({ depositId, list }));
  const { association, wordLow, wordHigh, listDepth, listIndex, listSiblings } = path;
  return { ...input, association, wordLow, wordHigh, listDepth, listIndex, listSiblings };
}

describe("withdrawal circuit", () => {
  let circuit: Awaited<ReturnType<typeof loadConstraintSystem>>;

  before(async () => {
    circuit = await loadConstraintSystem(WITHDRAWAL_CIRCUIT.source);
  });

  const accepts = async (input) => expect(await circuit.brokenBy(input)).to.deep.equal([]);
  const refuses = async (input) => expect(await circuit.brokenBy(input)).to.not.be.empty;
  // The compiler folds a linear constraint into all that use its signal. So an input that breaks just one line of the
  // source may break several constraints, and only `npm run mutate` can show that the line alone refuses it.
  const oneConstraintRefuses = async (input) => expect(await circuit.brokenBy(input)).to.have.length(1);

  it("has the six public signals in the verifier's order", async () => {
    const input = inputOf();
    const { nullifier, change, noteRoot, association, amount, context } = input;
    const witness = await circuit.witnessOf(input);
    expect(witness.slice(0, 7)).to.deep.equal([1n, nullifier, change, noteRoot, association, amount, context]);
  });

  describe("the note", () => {
    it("refuses another nullifier", () => oneConstraintRefuses({ ...inputOf(), nullifier: inputOf().nullifier + 1n }));

    it("refuses a note that is not in the tree", () =>
      refuses({ ...inputOf({ value: 1000n }), noteRoot: inputOf().noteRoot }));

    it("refuses the viewing key without the spend key", async () => {
      const { note } = sampleSpend();
      await refuses({ ...inputOf(), spendKey: note.owner });
      // Nor does it help to make every other signal fit the wrong key.
      const thief = { ...note, owner: ownerOf(note.owner) };
      await refuses({
        ...inputOf(),
        spendKey: note.owner,
        nullifier: hash2(note.secret, commitmentOf(thief)),
      });
    });

    it("refuses another secret for a second nullifier of one note", () =>
      refuses({ ...inputOf(), secret: 1n, nullifier: hash2(1n, commitmentOf(sampleSpend().note)) }));

    for (const depth of [33n, FIELD - 1n]) {
      it(`refuses the root 0 that a depth of ${depth === 33n ? "33" : "p - 1"} gives`, () =>
        oneConstraintRefuses({ ...inputOf(), noteDepth: depth, noteRoot: 0n }));
    }

    it("refuses a depth one more than the path's", () =>
      refuses({ ...inputOf(), noteDepth: inputOf().noteDepth + 1n }));

    it("refuses the wrong side of a sibling", () => refuses({ ...inputOf(), noteIndex: inputOf().noteIndex ^ 1n }));

    it("refuses a leaf posing as a node", async () => {
      // The depositor hands the pool a forged commitment as its precommitment, then climbs through the real leaf.
      const forged = inputOf({ value: 1000n, treeSize: 1, position: 0 });
      const noteRoot = hash3(forged.noteRoot, 1n, 300n);
      for (const sibling of [1n, 300n, hash2(1n, 300n)]) {
        await refuses({
          ...forged,
          noteRoot,
          noteDepth: 1n,
          noteSiblings: forged.noteSiblings.with(0, sibling),
        });
      }
    });

    it("refuses a node posing as a leaf", async () => {
      // A node whose children are a precommitment and a value would be the note, were a commitment hashed as a node is.
      const { note } = sampleSpend({ depositId: 0 });
      const node = hash2(precommitmentOf(note), note.value);
      const input = inputOf({ depositId: 0, treeSize: 1, position: 0 });
      await refuses({ ...input, noteRoot: node });
      await refuses({ ...input, noteRoot: node, nullifier: hash2(note.secret, node) });
    });

    it("gives one nullifier whatever the index bits above the depth", () =>
      accepts({ ...inputOf(), noteIndex: inputOf().noteIndex + 2n ** 31n }));

    it("agrees with the SDK's tree at sizes 1, 2, odd and powers of two", async () => {
      for (const [treeSize, position] of [
        [1, 0],
        [2, 0],
        [2, 1],
        [3, 2],
        [7, 6],
        [8, 5],
        [9, 8],
      ]) {
        await accepts(inputOf({ treeSize, position }));
      }
    });

    it("accepts a path of depth 32", () => accepts(inFullNoteTree(inputOf())));
  });

  describe("the amounts", () => {
    it("refuses one wei too much", () => oneConstraintRefuses(taking(inputOf(), 101n)));

    it("refuses an amount that wraps around the field", () => oneConstraintRefuses(taking(inputOf(), FIELD - 1n)));

    it("refuses an amount of 2^128", () => oneConstraintRefuses(inputOf({ value: 2n ** 128n, amount: 2n ** 128n })));

    it("refuses a remainder of 2^128", () => oneConstraintRefuses(inputOf({ value: 2n ** 128n, amount: 0n })));

    it("accepts the greatest amount and the greatest remainder", async () => {
      await accepts(inputOf({ value: MAX_AMOUNT, amount: MAX_AMOUNT }));
      await accepts(inputOf({ value: MAX_AMOUNT, amount: 0n }));
    });
  });

  describe("the change", () => {
    const changeOf = (value, depositId) => hash3(inputOf().changePrecommitment, value, depositId);

    it("refuses a dropped remainder", () => oneConstraintRefuses({ ...inputOf({ amount: 99n }), change: 0n }));

    it("refuses change of another value", () => oneConstraintRefuses({ ...inputOf(), change: changeOf(71n, 300n) }));

    it("refuses change under another id", () => oneConstraintRefuses({ ...inputOf(), change: changeOf(70n, 5n) }));

    it("refuses change that holds money when nothing remains", () =>
      oneConstraintRefuses({ ...inputOf({ amount: 100n }), change: changeOf(1n, 300n) }));

    it("accepts no change, or an empty note, when nothing remains", async () => {
      await accepts(inputOf({ amount: 100n, changeSecret: undefined }));
      await accepts(inputOf({ amount: 100n }));
    });
  });

  describe("the list", () => {
    it("refuses an unset bit, though all the others are set", () => {
      const list = new InclusionList([0n, 2n ** 256n - 1n - (1n << 44n)]);
      return oneConstraintRefuses(withPathOf(inputOf(), list, 301));
    });

    it("refuses the neighbouring bits", async () => {
      await oneConstraintRefuses(withPathOf(inputOf(), listOf([299, 301]), 301));
    });

    it("refuses the same bit of the other half", async () => {
      await oneConstraintRefuses(withPathOf(inputOf(), listOf([428]), 428));
      await oneConstraintRefuses(withPathOf(inputOf({ depositId: 428 }), listOf([300]), 300));
    });

    it("refuses the same bit of another word's leaf", () =>
      oneConstraintRefuses(withPathOf(inputOf(), listOf([44], 2), 44)));

    it("refuses a word that is not in the list", () =>
      oneConstraintRefuses({ ...inputOf(), association: listOf([5, 700]).root }));

    for (const depth of [17n, FIELD - 1n]) {
      it(`refuses to pass for deposit 0 by a depth of ${depth === 17n ? "17" : "p - 1"}`, () =>
        oneConstraintRefuses({ ...inputOf(), listDepth: depth, association: 0n }));
    }

    it("refuses a depth one more than the path's", () =>
      oneConstraintRefuses({ ...inputOf(), listDepth: inputOf().listDepth + 1n }));

    it("refuses a node posing as a leaf, and a leaf as a node", async () => {
      const input = inputOf({ depositId: 3, list: listOf([3]) });
      await oneConstraintRefuses({ ...input, association: hash2(input.wordLow, input.wordHigh) });
      await oneConstraintRefuses({ ...input, listDepth: 1n, association: hash3(input.association, 0n, 0n) });
    });

    it("refuses a half word of more than 128 bits", () => {
      const wordLow = 2n ** 128n + 8n;
      return refuses({
        ...inputOf({ depositId: 3, list: listOf([3]) }),
        wordLow,
        association: hash3(0n, wordLow, 0n),
      });
    });

    it("agrees with the SDK's list at bits 0, 127, 128, 255 and 256, and at odd and even sizes", async () => {
      for (const [depositId, words] of [
        [0, 1],
        [127, 2],
        [128, 3],
        [255, 4],
        [256, 2],
        [597, 3],
        [1194, 5],
        [2047, 8],
      ]) {
        await accepts(inputOf({ depositId, list: listOf([depositId], words) }));
      }
    });

    it("accepts the last id at depth 16", () => accepts(inFullList(exitOf({ depositId: LAST_ID }))));

    it("refuses the id after the last", async () => {
      await refuses(inFullList(exitOf({ depositId: LAST_ID + 1 })));
      await refuses(exitOf({ depositId: LAST_ID + 1 }));
    });
  });

  describe("naming the deposit", () => {
    it("accepts an exit of the first and the last id", async () => {
      await accepts(exitOf({ depositId: 0 }));
      await accepts(exitOf({ depositId: LAST_ID }));
    });

    it("accepts a disclosure, which takes nothing", () => accepts(inputOf({ list: undefined, amount: 0n })));

    it("refuses an exit under another id, 0 above all", async () => {
      for (const association of [0n, 299n, 301n, 300n + 2n ** 24n]) {
        await oneConstraintRefuses({ ...exitOf(), association });
        await oneConstraintRefuses({ ...inputOf(), association });
      }
    });
  });
});
