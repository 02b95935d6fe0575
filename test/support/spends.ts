import { bitOf, wordIndexOf } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { commitmentOf, ownerOf } from "../../sdk/protocol/note";
import { NoteTree } from "../../sdk/protocol/note-tree";

export const SPEND_KEY = 1111n;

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
