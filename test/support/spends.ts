import { bitOf, wordIndexOf } from "../../sdk/protocol/bitmap";
import { hash2, hash3 } from "../../sdk/protocol/field";
import { halvesOf, InclusionList } from "../../sdk/protocol/inclusion-list";
import { commitmentOf, ownerOf } from "../../sdk/protocol/note";
import { NoteTree } from "../../sdk/protocol/note-tree";
import { circuitInputOf } from "../../sdk/proving/witness";

const SPEND_KEY = 1111n;

/** A list of `wordCount` words that includes just these deposits. */
export function listOf(depositIds, wordCount = wordIndexOf(Math.max(...depositIds)) + 1) {
  const words = Array(wordCount).fill(0n);
  for (const id of depositIds) words[wordIndexOf(id)] |= bitOf(id);
  return new InclusionList(words);
}

/** An honest spend, off chain: 30 out of a note of 100, the fourth of five, whose deposit is on a list of three words. */
export function sampleSpend({ value = 100n, depositId = 300, position = 3, treeSize = 5, ...overrides } = {}) {
  const note = { owner: ownerOf(SPEND_KEY), secret: 2222n, value, depositId };
  const commitments = Array.from({ length: treeSize }, (_, i) =>
    commitmentOf(i === position ? note : { owner: 1n, secret: 2n, value: 3n, depositId: i }),
  );
  return {
    spendKey: SPEND_KEY,
    note,
    noteTree: new NoteTree(commitments),
    list: "list" in overrides ? undefined : listOf([5, depositId, 700]),
    amount: 30n,
    changeSecret: 3333n,
    context: 4444n,
    ...overrides,
  };
}

export const inputOf = (spend = {}) => circuitInputOf(sampleSpend(spend));
export const exitOf = (spend = {}) => inputOf({ list: undefined, amount: 100n, changeSecret: undefined, ...spend });

const climb = (leaf, index, siblings) =>
  siblings.reduce(
    (node, sibling, i) => ((index >> BigInt(i)) & 1n ? hash2(sibling, node) : hash2(node, sibling)),
    leaf,
  );

/** The input with a path of the greatest depth in the list, whose one set bit is the deposit's. */
export function inFullList(input) {
  const [wordLow, wordHigh] = halvesOf(1n << (input.depositId % 256n));
  const wordIndex = input.depositId / 256n;
  const listIndex = wordIndex % 2n ** 16n;
  const listSiblings = Array.from({ length: 16 }, (_, i) => BigInt(i + 1));
  const association = climb(hash3(wordIndex, wordLow, wordHigh), listIndex, listSiblings);
  return { ...input, association, wordLow, wordHigh, listDepth: 16n, listIndex, listSiblings };
}

/** The input with a path of the greatest depth in the note tree. */
export function inFullNoteTree(input) {
  const noteSiblings = Array.from({ length: 32 }, (_, i) => BigInt(i + 1));
  const noteIndex = 2n ** 32n - 2n;
  const noteRoot = climb(commitmentOf(sampleSpend().note), noteIndex, noteSiblings);
  return { ...input, noteRoot, noteDepth: 32n, noteIndex, noteSiblings };
}
