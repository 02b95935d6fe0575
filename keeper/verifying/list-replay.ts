import type { ChainEvent } from "../../sdk/chain/events";
import { bitOf, idsIn, WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { type Masks, NO_VOTES, tally } from "../state/tally";
import { checkSame, mismatch } from "./mismatch";
import { isBefore, type PoolReplay } from "./pool-replay";

/** The words that a call changes or appends, by index. */
export type Changes = Map<number, bigint>;

/** One pool's part of the registry, recomputed from votes and bars. */
export class ListReplay {
  /** Undefined until the pool is registered. */
  waitingPeriod: number | undefined;
  epoch = 0;
  voteCount = 0;
  readonly list = new InclusionList();
  readonly votes = new Map<string, Masks[]>();
  readonly bars: bigint[] = [];
  /** The roots since the last removal, oldest first; and the one that it ended. */
  readonly validRoots = new Set<bigint>();
  lastVoidedRoot: bigint | undefined;
  #checkedWithdrawals = 0;

  constructor(readonly pool: PoolReplay) {}

  vote(event: ChainEvent<"VotesSubmitted">, keepers: ReadonlySet<string>, quorum: number): Changes {
    const own = this.votes.get(event.keeper) ?? [];
    this.votes.set(event.keeper, own);
    this.voteCount++;
    const { words } = this.list;
    const changes: Changes = new Map();
    let wordCount = words.length;
    for (const [i, index] of event.wordIndexes.entries()) {
      if (index > wordCount) throw mismatch(event, `word ${index} leaves a gap in the list`);
      if (index === wordCount) wordCount++;
      const masks = { included: event.included[i] ?? 0n, flagged: event.flagged[i] ?? 0n };
      this.#checkMasks(event, index, masks, own[index] ?? NO_VOTES);
      own[index] = masks;

      const votes = [...keepers].map((keeper) => this.votes.get(keeper)?.[index] ?? NO_VOTES);
      const word = tally(words[index] ?? 0n, votes, quorum, this.bars[index] ?? 0n);
      if (word !== words[index]) changes.set(index, word);
    }
    return changes;
  }

  bar(event: ChainEvent<"DepositsBarred">): Changes {
    const changes: Changes = new Map();
    for (const id of event.depositIds) {
      this.#checkExists(event, id);
      const index = wordIndexOf(id);
      const barred = (this.bars[index] ?? 0n) | bitOf(id);
      this.bars[index] = barred;
      if (this.list.includes(id)) changes.set(index, (this.list.words[index] ?? 0n) & ~barred);
    }
    return changes;
  }

  pardon({ depositIds }: ChainEvent<"DepositsPardoned">): void {
    for (const id of depositIds) this.bars[wordIndexOf(id)] = (this.bars[wordIndexOf(id)] ?? 0n) & ~bitOf(id);
  }

  publish(event: ChainEvent<"EpochPublished">, changes: Changes): void {
    this.checkWithdrawals(event);
    checkSame(event, "the epoch", event.epoch, this.epoch + 1);
    checkSame(event, "the number of deposits", event.depositCount, this.pool.depositCountAt(event));
    const stated = new Map(event.wordIndexes.map((index, i) => [index, event.words[i]]));
    for (const index of new Set([...changes.keys(), ...stated.keys()])) {
      checkSame(event, `the new word ${index}`, stated.get(index), changes.get(index));
    }
    const isRemoval = [...changes].some(([index, word]) => ((this.list.words[index] ?? 0n) & ~word) !== 0n);
    checkSame(event, "isRemoval", event.isRemoval, isRemoval);

    if (isRemoval) {
      this.lastVoidedRoot = this.list.root;
      this.validRoots.clear();
    }
    this.list.setWords(changes);
    checkSame(event, "the list root", event.root, this.list.root);
    this.validRoots.add(event.root);
    this.epoch++;
  }

  /** Checks the withdrawals up to an epoch, or all of them, against the roots that were valid when they were made. */
  checkWithdrawals(until?: ChainEvent<"EpochPublished">): void {
    for (; ; this.#checkedWithdrawals++) {
      const withdrawal = this.pool.withdrawals[this.#checkedWithdrawals];
      if (!withdrawal || (until && !isBefore(withdrawal, until))) return;
      checkSame(withdrawal, "canonical", withdrawal.canonical, this.validRoots.has(withdrawal.association));
    }
  }

  #checkMasks(event: ChainEvent, index: number, { included, flagged }: Masks, before: Masks): void {
    const [conflict] = idsIn(index, included & flagged);
    if (conflict !== undefined) throw mismatch(event, `it both includes and flags deposit ${conflict}`);
    this.#checkExists(event, idsIn(index, included | flagged).at(-1) ?? index * WORD_BITS);
    const period = this.waitingPeriod ?? 0;
    for (const id of idsIn(index, included & ~before.included)) {
      const age = event.timestamp - (this.pool.deposits[id]?.timestamp ?? event.timestamp);
      if (age < period) throw mismatch(event, `deposit ${id} is ${age} s old, and the waiting period is ${period} s`);
    }
  }

  #checkExists(event: ChainEvent, id: number): void {
    if (id >= this.pool.depositCountAt(event)) throw mismatch(event, `deposit ${id} does not exist yet`);
  }
}
