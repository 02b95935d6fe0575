import { LeanIMT } from "@zk-kit/lean-imt";
import { hash2 } from "./field";

export const NOTE_TREE_DEPTH = 32;

/** A pool's commitments, deposits and change alike, in the order in which the pool added them. */
export class NoteTree {
  readonly #tree: LeanIMT;

  constructor(commitments: readonly bigint[] = []) {
    this.#tree = new LeanIMT(hash2, [...commitments]);
  }

  get size(): number {
    return this.#tree.size;
  }

  get root(): bigint {
    return this.size === 0 ? 0n : this.#tree.root;
  }

  append(commitments: readonly bigint[]): void {
    if (commitments.length > 0) this.#tree.insertMany([...commitments]);
  }

  pathOf(commitment: bigint): MerklePath | undefined {
    const index = this.#tree.indexOf(commitment);
    return index < 0 ? undefined : this.#tree.generateProof(index);
  }
}

/** Levels with no sibling are left out, so the depth is `siblings.length` and `index` is not the leaf's position. */
export interface MerklePath {
  root: bigint;
  index: number;
  siblings: bigint[];
}
