import { expect } from "chai";
import { InclusionList } from "../../sdk/protocol/inclusion-list";

const idsOfWord = (index) => Array.from({ length: 256 }, (_, bit) => index * 256 + bit);

const maskOf = (index, isSet) =>
  idsOfWord(index).reduce((mask, id, bit) => mask + (isSet(id) ? 2n ** BigInt(bit) : 0n), 0n);

/** The arguments of `submit` for a map from deposit id to "include" or "flag". */
export const masksOf = (wordIndexes, verdicts) => [
  wordIndexes,
  wordIndexes.map((index) => maskOf(index, (id) => verdicts.get(id) === "include")),
  wordIndexes.map((index) => maskOf(index, (id) => verdicts.get(id) === "flag")),
];

/** One pool's list by the rules in words: it counts votes deposit by deposit, where the contract works on masks. */
export class RegistryModel {
  minimumQuorum = 1;
  listed = new Set();
  barred = new Set();
  list = new InclusionList();
  /** The list of each epoch. */
  history = [];
  validRoots = new Set();
  #verdicts = new Map();

  constructor(keepers) {
    this.keepers = new Set(keepers);
  }

  verdictOf(keeper, id) {
    return this.#verdicts.get(`${keeper.address} ${id}`);
  }

  submit(keeper, wordIndexes, verdicts) {
    const quorum = Math.max(Math.floor(this.keepers.size / 2) + 1, this.minimumQuorum);
    const flagsToLeave = Math.max(this.keepers.size - quorum + 1, 1);
    const listed = new Set(this.listed);
    for (const id of wordIndexes.flatMap(idsOfWord)) {
      this.#verdicts.set(`${keeper.address} ${id}`, verdicts.get(id));
      const count = (verdict) => [...this.keepers].filter((voter) => this.verdictOf(voter, id) === verdict).length;
      if (count("include") >= quorum && !this.barred.has(id)) listed.add(id);
      else if (count("flag") >= flagsToLeave) listed.delete(id);
    }
    this.#publish(listed, Math.max(this.list.words.length, wordIndexes.at(-1) + 1));
  }

  exclude(ids) {
    for (const id of ids) this.barred.add(id);
    this.#publish(new Set([...this.listed].filter((id) => !ids.includes(id))), this.list.words.length);
  }

  pardon(ids) {
    for (const id of ids) this.barred.delete(id);
  }

  async expectToMatch(registry, pool) {
    expect(await registry.getWords(pool, 0, 100)).to.deep.equal(this.list.words);
    expect(await registry.currentRoot(pool)).to.equal(this.list.root);
    expect(await registry.currentEpoch(pool)).to.equal(this.history.length);
    for (const root of new Set(this.history.map((list) => list.root))) {
      expect(await registry.isValidRoot(pool, root)).to.equal(this.validRoots.has(root));
    }
  }

  #publish(listed, wordCount) {
    if ([...this.listed].some((id) => !listed.has(id))) this.validRoots.clear();
    this.listed = listed;
    const list = new InclusionList(Array.from({ length: wordCount }, (_, i) => maskOf(i, (id) => listed.has(id))));
    if (list.root === this.list.root) return;
    this.list = list;
    this.history.push(list);
    this.validRoots.add(list.root);
  }
}
