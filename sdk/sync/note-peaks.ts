import { countBits } from "../protocol/bitmap";
import { hash2 } from "../protocol/field";
import type { MerklePath } from "../protocol/note-tree";
import { Table } from "./table";

/** How many full subtrees there are, leaves included, over the first `leaves` leaves. */
const nodesOver = (leaves: number) => 2 * leaves - countBits(leaves);

/**
 * The note tree as the roots of its full subtrees, in the order in which they filled. Those never change, so they are
 * hashed once and cached, and they give the root and the paths of the tree at every earlier size.
 */
export class NotePeaks {
  readonly nodes = new Table({ hash: 32 });

  /** Adds leaf number `index`, which must be the next. */
  append(index: number, leaf: bigint): void {
    let hash = leaf;
    this.nodes.push({ hash });
    for (let level = 0, position = index; position % 2 === 1; level++, position = (position - 1) / 2) {
      hash = hash2(this.#full(level, position - 1), hash);
      this.nodes.push({ hash });
    }
  }

  leaf(index: number): bigint {
    return this.#full(0, index);
  }

  rootAt(size: number): bigint {
    return size === 0 ? 0n : this.#node(32, 0, size);
  }

  pathAt(size: number, leafIndex: number): MerklePath | undefined {
    if (leafIndex >= size) return undefined;
    const siblings: bigint[] = [];
    let index = 0;
    for (let level = 0, position = leafIndex; 2 ** level < size; level++, position = Math.floor(position / 2)) {
      const isRight = position % 2 === 1;
      const sibling = isRight ? position - 1 : position + 1;
      if (sibling * 2 ** level >= size) continue;
      if (isRight) index += 2 ** siblings.length;
      siblings.push(this.#node(level, sibling, size));
    }
    return { root: this.rootAt(size), index, siblings };
  }

  #full(level: number, position: number): bigint {
    return this.nodes.uint(nodesOver((position + 1) * 2 ** level - 1) + level, "hash");
  }

  #node(level: number, position: number, size: number): bigint {
    if ((position + 1) * 2 ** level <= size) return this.#full(level, position);
    const left = this.#node(level - 1, 2 * position, size);
    const hasRight = (2 * position + 1) * 2 ** (level - 1) < size;
    return hasRight ? hash2(left, this.#node(level - 1, 2 * position + 1, size)) : left;
  }
}
