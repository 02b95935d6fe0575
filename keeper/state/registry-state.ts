import { KEEPER_ROLE } from "../../sdk/chain/roles";
import { bitOf, hasBit, idsIn, wordIndexOf } from "../../sdk/protocol/bitmap";
import { getMeta } from "../../service/database/meta";
import type { Db, Schema } from "../../service/database/schema";
import type { KeeperIdentity } from "../../service/database/values";
import { getPools, type StoredPool } from "./pools";
import { getProgress } from "./progress";
import { type Masks, NO_VOTES, quorumOf } from "./tally";

/** What the registry holds for one pool. A million deposits are about 4,000 words, so all of it fits in memory. */
export class PoolState {
  readonly id: number;
  readonly address: string;
  readonly isServed: boolean;
  /** Undefined until the pool is registered. */
  waitingPeriod: number | undefined;
  readonly words: bigint[] = [];
  readonly bars: bigint[] = [];
  readonly votes = new Map<string, Masks[]>();
  /** By deposit: the block of its bar, and of an earlier key's vote for it after that key's last trusted block. */
  readonly barredAt = new Map<number, number>();
  readonly untrustedVoteAt = new Map<number, number>();
  readonly untrustedVoteTx = new Map<number, string>();

  constructor({ id, address, position }: StoredPool) {
    this.id = id;
    this.address = address;
    this.isServed = position !== null;
  }

  masksOf(keeper: string, wordIndex: number): Masks {
    return this.votes.get(keeper)?.[wordIndex] ?? NO_VOTES;
  }

  isListed(depositId: number): boolean {
    return hasBit(this.words[wordIndexOf(depositId)] ?? 0n, depositId);
  }
}

/** The registry as of the index's cursor. */
export class RegistryState {
  readonly keepers = new Set<string>();
  readonly pools = new Map<number, PoolState>();
  #minimumQuorum = 0;
  #block = -1;

  /** Reads only what is new since `previous`, and returns that same object, unless there has been a rollback. */
  static async load(db: Db, identity: KeeperIdentity, previous?: RegistryState): Promise<RegistryState> {
    const rollbacks = (await getMeta(db, "rollbacks")) ?? 0;
    const state = previous?.rollbacks === rollbacks ? previous : new RegistryState(identity, rollbacks);
    await state.#catchUp(db);
    return state;
  }

  private constructor(
    readonly identity: KeeperIdentity,
    readonly rollbacks: number,
  ) {}

  get quorum(): number {
    return quorumOf(this.keepers.size, this.#minimumQuorum);
  }

  /** The registered pools of the deployment file, in its order. */
  get servedPools(): PoolState[] {
    return [...this.pools.values()].filter((pool) => pool.isServed && pool.waitingPeriod !== undefined);
  }

  async #catchUp(db: Db): Promise<void> {
    const [after, upTo] = [this.#block, (await getProgress(db))?.block ?? -1];
    const registry = (await getMeta(db, "deployment"))?.registry ?? "";
    const stored = await getPools(db);
    const newRows = <Table extends "roles" | "settings" | "votes" | "bars" | "list_words">(table: Table) =>
      db
        .selectFrom(table as "votes")
        .selectAll()
        .where("block", ">", after)
        .where("block", "<=", upTo)
        .orderBy("block")
        .orderBy(db.dynamic.ref(table === "list_words" ? "epoch" : "sequence"))
        .execute() as unknown as Promise<Schema[Table][]>;
    // Everything is read before anything is applied, so that a failed query leaves the state as it was.
    const [roles, settings, votes] = [await newRows("roles"), await newRows("settings"), await newRows("votes")];
    const [bars, words] = [await newRows("bars"), await newRows("list_words")];

    for (const pool of stored) if (!this.pools.has(pool.id)) this.pools.set(pool.id, new PoolState(pool));
    for (const { contract, role, account, is_granted } of roles) {
      if (contract === registry && role === KEEPER_ROLE) this.keepers[is_granted ? "add" : "delete"](account);
    }
    for (const { subject, name, value } of settings) {
      if (name === "minimum_quorum") this.#minimumQuorum = Number(value);
      const pool = name === "waiting_period" && [...this.pools.values()].find(({ address }) => address === subject);
      if (pool) pool.waitingPeriod = Number(value);
    }
    for (const vote of votes) this.#applyVote(vote);
    for (const bar of bars) this.#applyBar(bar);
    for (const { pool, word_index, word } of words) this.pool(pool).words[word_index] = BigInt(word);
    this.#block = upTo;
  }

  pool(id: number): PoolState {
    const pool = this.pools.get(id);
    if (!pool) throw new Error(`The database has rows for pool ${id}, but no record of that pool`);
    return pool;
  }

  #applyVote({ pool: poolId, keeper, word_index: index, block, ...hex }: Schema["votes"]): void {
    const pool = this.pool(poolId);
    const masks = { included: BigInt(hex.included), flagged: BigInt(hex.flagged) };
    if (this.identity.earlier.some((earlier) => earlier.address === keeper && block > earlier.lastTrustedBlock)) {
      const added = masks.included & ~pool.masksOf(keeper, index).included;
      for (const depositId of idsIn(index, added)) {
        pool.untrustedVoteAt.set(depositId, block);
        pool.untrustedVoteTx.set(depositId, hex.tx_hash);
      }
    }
    const votes = pool.votes.get(keeper) ?? [];
    votes[index] = masks;
    pool.votes.set(keeper, votes);
  }

  #applyBar({ pool: poolId, deposit_id: depositId, is_barred, block }: Schema["bars"]): void {
    const { bars, barredAt } = this.pool(poolId);
    const others = (bars[wordIndexOf(depositId)] ?? 0n) & ~bitOf(depositId);
    bars[wordIndexOf(depositId)] = is_barred ? others | bitOf(depositId) : others;
    if (is_barred) barredAt.set(depositId, block);
    else barredAt.delete(depositId);
  }
}
