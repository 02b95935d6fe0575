import type { Interface } from "ethers";
import { registryAbi } from "../../sdk/chain/contracts";
import { hasRoleData, KEEPER_ROLE } from "../../sdk/chain/roles";
import { toHex32 } from "../../sdk/protocol/field";

/** What a replayed registry of one pool stores at its head. Its keepers all vote alike, and nothing is barred. */
export class RegistryViews {
  epoch = 0;
  readonly words: bigint[] = [];
  readonly #included: bigint[] = [];
  readonly #flagged: bigint[] = [];
  readonly #validRoots = new Set<bigint>();
  #root = 0n;

  constructor(
    private readonly keepers: string[],
    private readonly waitingPeriod: number,
  ) {}

  /** Makes a new epoch, and takes its root on trust. */
  vote(indexes: number[], included: bigint[], flagged: bigint[], root: bigint) {
    const words = indexes.map((index, i) => ((this.words[index] ?? 0n) | (included[i] ?? 0n)) & ~(flagged[i] ?? 0n));
    const isRemoval = indexes.some((index, i) => (this.words[index] ?? 0n) & ~(words[i] ?? 0n));
    for (const [i, index] of indexes.entries()) {
      this.words[index] = words[i] ?? 0n;
      this.#included[index] = included[i] ?? 0n;
      this.#flagged[index] = flagged[i] ?? 0n;
    }
    if (isRemoval) this.#validRoots.clear();
    this.#validRoots.add(root);
    this.#root = root;
    this.epoch++;
    return { words, isRemoval };
  }

  answer(data: string): string {
    if (this.keepers.some((keeper) => data === hasRoleData(KEEPER_ROLE, keeper))) return toHex32(1n);
    const abi: Interface = registryAbi;
    const { name = "", args } = abi.parseTransaction({ data }) ?? {};
    const slice = (words: bigint[]) => words.slice(Number(args?.at(-2)), Number(args?.at(-2) + args?.at(-1)));
    const views: Record<string, () => unknown[]> = {
      keepers: () => [this.keepers],
      quorum: () => [Math.floor(this.keepers.length / 2) + 1],
      waitingPeriod: () => [this.waitingPeriod],
      currentEpoch: () => [this.epoch],
      currentRoot: () => [this.#root],
      isValidRoot: () => [this.#validRoots.has(args?.[1])],
      wordCount: () => [this.words.length],
      getWords: () => [slice(this.words)],
      getBars: () => [[]],
      getVotes: () => [slice(this.#included), slice(this.#flagged)],
    };
    return abi.encodeFunctionResult(name, views[name]?.());
  }
}
