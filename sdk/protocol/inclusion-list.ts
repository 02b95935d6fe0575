import { LeanIMT } from "@zk-kit/lean-imt";
import { ListDaoError } from "../common/errors";
import { hasBit, wordIndexOf } from "./bitmap";
import { hash2, hash3 } from "./field";
import type { MerklePath } from "./note-tree";

export const LIST_TREE_DEPTH = 16;

export const halvesOf = (word: bigint): [low: bigint, high: bigint] => [BigInt.asUintN(128, word), word >> 128n];

const leafOf = (wordIndex: number, word: bigint): bigint => hash3(BigInt(wordIndex), ...halvesOf(word));

/** A pool's list: a bitmap of its deposits, and the tree over its words whose root the registry publishes. */
export class InclusionList {
  #words: bigint[];
  #tree: LeanIMT;

  constructor(words: readonly bigint[] = []) {
    this.#words = [...words];
    this.#tree = new LeanIMT(
      hash2,
      words.map((word, index) => leafOf(index, word)),
    );
  }

  get words(): readonly bigint[] {
    return this.#words;
  }

  get root(): bigint {
    return this.#words.length === 0 ? 0n : this.#tree.root;
  }

  includes(depositId: number): boolean {
    return hasBit(this.#words[wordIndexOf(depositId)] ?? 0n, depositId);
  }

  /** A list that can change apart from this one. Nothing is hashed again. */
  copy(): InclusionList {
    const copy = new InclusionList();
    copy.#words = [...this.#words];
    copy.#tree = LeanIMT.import(hash2, this.#tree.export());
    return copy;
  }

  /** The words and every hash above them, as JSON for `import`. */
  export(): string {
    return JSON.stringify([this.#words.map(String), this.#tree.export()]);
  }

  static import(exported: string): InclusionList {
    const [words, nodes] = JSON.parse(exported) as [string[], string];
    const list = new InclusionList();
    list.#words = words.map(BigInt);
    list.#tree = LeanIMT.import(hash2, nodes);
    return list;
  }

  /** Replaces and appends words, and hashes only what lies above those that differ. Of repeats, the last counts. */
  setWords(words: Iterable<readonly [index: number, word: bigint]>): void {
    const changed = [...new Map(words)]
      .filter(([index, word]) => this.#words[index] !== word)
      .sort(([a], [b]) => a - b);
    const replaced = changed.filter(([index]) => index < this.#words.length);
    const appended = changed.slice(replaced.length);
    const gap = appended.find(([index], i) => index !== this.#words.length + i);
    if (gap) throw new ListDaoError("INVALID_INPUT", `Word ${gap[0]} would leave a gap in the list`);

    const leaves = (entries: typeof changed) => entries.map(([index, word]) => leafOf(index, word));
    this.#tree.updateMany(
      replaced.map(([index]) => index),
      leaves(replaced),
    );
    if (appended.length > 0) this.#tree.insertMany(leaves(appended));
    for (const [index, word] of changed) this.#words[index] = word;
  }

  /** The word that holds a deposit's bit and its path, if the deposit is included. */
  pathOf(depositId: number): (MerklePath & { word: bigint }) | undefined {
    const index = wordIndexOf(depositId);
    const word = this.#words[index] ?? 0n;
    return hasBit(word, depositId) ? { ...this.#tree.generateProof(index), word } : undefined;
  }
}
