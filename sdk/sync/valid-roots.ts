import { batchCall } from "../chain/batch-call";
import { registryAbi } from "../chain/contracts";
import type { Rpc } from "../chain/rpc";

/** One request's worth. A proof under an older root than these is made again. */
const MOST_ROOTS = 256;

/**
 * The list's roots that syncs have seen, and that the registry still takes. Two lists cannot tell that, since a deposit
 * may have joined and left between them. Every sync asks of them all, so the node learns of no proof.
 */
export class ValidRoots {
  #roots: bigint[] = [];

  /** `epoch` names the state of the list, and nothing is asked while it stays the same. */
  #epoch?: string;

  async update(rpc: Rpc, at: { registry: string; pool: string; block: number; epoch: bigint; root: bigint }) {
    const epoch = `${at.registry} ${at.epoch} ${at.root}`;
    if (epoch !== this.#epoch) {
      const earlier = this.#roots.filter((root) => root !== at.root && root !== 0n).slice(-MOST_ROOTS);
      const calls = earlier.map((root) => registryAbi.encodeFunctionData("isValidRoot", [at.pool, root]));
      const answers = calls.length > 0 ? await batchCall(rpc, { to: at.registry, calls, block: at.block }) : [];
      this.#roots = [...earlier.filter((_, i) => BigInt(answers[i] ?? 0) === 1n), at.root];
      this.#epoch = epoch;
    }
    return new Set(this.#roots);
  }
}
