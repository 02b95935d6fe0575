import { dataLength, type Interface, Transaction, toQuantity, Wallet } from "ethers";
import { NEWEST_DEPOSITS_HASHED } from "../../keeper/indexing/event-check";
import { governedAbi, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import type { RawLog } from "../../sdk/chain/logs";
import { KEEPER_ROLE } from "../../sdk/chain/roles";
import { bitOf, WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { hash3, toHex32 } from "../../sdk/protocol/field";
import { answerCall } from "./batched-calls";
import { depositBlocks, depositorOf, hashOf } from "./history";
import { RegistryViews } from "./registry-views";

export const POOL = `0x${"11".repeat(20)}`;
export const REGISTRY = `0x${"22".repeat(20)}`;
export const DEPLOYMENT = {
  version: 1 as const,
  chainId: 31337,
  registry: REGISTRY,
  startBlock: 1,
  pools: [{ address: POOL }],
};
export const KEEPER = new Wallet(hashOf("keeper", 0));
export const WAITING_BLOCKS = 50_400;

/** One depositor in a hundred. */
export const isSanctioned = (depositId: number): boolean => Math.floor((depositId * 3) / 4) % 100 === 99;

const timeOf = (block: number) => 1_600_000_000 + block * 12;
export const word = (value: number | bigint) => value.toString(16).padStart(64, "0");
const GET_DEPOSIT = poolAbi.getFunction("getDeposit").selector;
const [EVENT_COUNT, DEPOSIT_COUNT] = [
  poolAbi.encodeFunctionData("eventCount"),
  poolAbi.encodeFunctionData("depositCount"),
];
const DEPOSITED = poolAbi.getEvent("Deposited").topicHash;

/**
 * The JSON-RPC answers of a chain with one pool, one keeper and a long history, with no EVM behind them: a real chain
 * of a million deposits takes hours to make, and its time would hide the keeper's. It takes the keeper's roots on trust.
 */
export class ReplayChain {
  #head: number;
  readonly #blocks: Int32Array;
  /** Every log but the history's deposits, which are made when asked for. */
  readonly #logs: RawLog[] = [];
  readonly #receipts = new Map<string, object>();
  readonly #registry = new RegistryViews([KEEPER.address], WAITING_BLOCKS * 12);
  /** The blocks of the deposits that came after the history. */
  readonly #laterBlocks: number[] = [];
  #depositCount: number;

  constructor(deposits: number, withVotes: boolean) {
    this.#blocks = depositBlocks(deposits);
    this.#depositCount = deposits;
    this.#head = 1;
    this.#emit(REGISTRY, governedAbi, "RoleSet", [KEEPER_ROLE, KEEPER.address, true]);
    this.#emit(REGISTRY, registryAbi, "PoolRegistered", [POOL, WAITING_BLOCKS * 12]);
    for (let first = 0; withVotes && first < deposits; first += WORD_BITS) {
      const ids = Array.from({ length: Math.min(WORD_BITS, deposits - first) }, (_, i) => first + i);
      const mask = (sanctioned: boolean) =>
        ids.reduce((bits, id) => (isSanctioned(id) === sanctioned ? bits | bitOf(id) : bits), 0n);
      this.#head = (this.#blocks[first + ids.length - 1] ?? 0) + WAITING_BLOCKS;
      this.#vote([wordIndexOf(first)], [mask(false)], [mask(true)], BigInt(hashOf("root", first)));
    }
    this.#head = (this.#blocks.at(-1) ?? 0) + 2 * WAITING_BLOCKS;
  }

  answer(method: string, [first, second]: unknown[]): unknown {
    switch (method) {
      case "eth_chainId":
        return toQuantity(DEPLOYMENT.chainId);
      case "eth_getBlockByNumber": {
        const block = this.#blockAt(first);
        return {
          number: toQuantity(block),
          hash: toHex32(BigInt(block)),
          timestamp: toQuantity(timeOf(block)),
          baseFeePerGas: "0x1",
        };
      }
      case "eth_getLogs":
        return this.#getLogs(first as Record<string, string | string[]>);
      case "eth_call":
        return answerCall(first, (to, data) => this.#call(to, data, this.#blockAt(second)));
      case "eth_estimateGas":
        return toQuantity(21_000 + 16 * dataLength((first as { data: string }).data));
      case "eth_getTransactionCount":
        return toQuantity(this.#receipts.size);
      case "eth_getBalance":
        return toQuantity(10n ** 20n);
      case "eth_maxPriorityFeePerGas":
        return "0x1";
      case "eth_sendRawTransaction":
        return this.#mine(Transaction.from(first as string));
      case "eth_getTransactionReceipt":
        return this.#receipts.get(first as string);
      case "bench_deposit":
        return this.#deposit(first as number);
      case "bench_mine":
        this.#head += first as number;
        return true;
      default:
        throw new Error(`The replay has no ${method}`);
    }
  }

  #blockAt(tag: unknown): number {
    return tag === "latest" ? this.#head : tag === "finalized" ? this.#head - 64 : Number(tag);
  }

  /** Only `eventCount` knows of earlier blocks. */
  #call(to: string, data: string, block: number): string {
    if (data.startsWith(GET_DEPOSIT)) {
      const id = Number(`0x${data.slice(10)}`);
      const madeIn = this.#blocks[id] ?? this.#laterBlocks[id - this.#blocks.length] ?? 0;
      return `0x${depositorOf(id).slice(2).padStart(64, "0")}${word(timeOf(madeIn))}`;
    }
    if (data === EVENT_COUNT) return `0x${word(this.#eventCount(to, block))}`;
    if (to === REGISTRY) return this.#registry.answer(data);
    // The only other question to the pool is `isCheckpoint`.
    return `0x${word(data === DEPOSIT_COUNT ? this.#depositCount : 1)}`;
  }

  #getLogs({ fromBlock, toBlock, address }: Record<string, string | string[]>): RawLog[] {
    const [from, to] = [this.#blockAt(fromBlock), this.#blockAt(toBlock)];
    const logs = this.#logs.filter((log) => Number(log.blockNumber) >= from && Number(log.blockNumber) <= to);
    for (let id = this.#depositsBy(from - 1), end = this.#depositsBy(to); id < end; id++) {
      logs.push(depositLog(id, id, this.#blocks[id] ?? 0, id >= this.#blocks.length - NEWEST_DEPOSITS_HASHED));
    }
    return logs.filter((log) => [address].flat().includes(log.address));
  }

  #depositsBy(block: number): number {
    let [low, high] = [0, this.#blocks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#blocks[middle] ?? 0) <= block) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #eventCount(contract: string, block: number): number {
    const newest = this.#logs.findLast((log) => log.address === contract && Number(log.blockNumber) <= block);
    return newest ? Number(newest.data.slice(0, 66)) + 1 : contract === POOL ? this.#depositsBy(block) : 0;
  }

  #deposit(count: number): boolean {
    this.#head++;
    for (let i = 0; i < count; i++) {
      this.#logs.push(depositLog(this.#eventCount(POOL, this.#head), this.#depositCount++, this.#head, true));
      this.#laterBlocks.push(this.#head);
    }
    return true;
  }

  #mine({ hash, to, data }: Transaction): string | null {
    const before = this.#logs.length;
    this.#head++;
    if (to?.toLowerCase() === POOL) {
      this.#emit(POOL, poolAbi, "Checkpointed", [hashOf("notes", this.#head), this.#depositCount]);
    } else {
      const [, indexes, included, flagged, root] = registryAbi.decodeFunctionData("submit", data).toArray(true);
      this.#vote(indexes.map(Number), included, flagged, root);
    }
    const logs = this.#logs.slice(before).map((log) => Object.assign(log, { transactionHash: hash }));
    this.#receipts.set(hash ?? "", { status: "0x1", blockNumber: toQuantity(this.#head), gasUsed: "0x1", to, logs });
    return hash;
  }

  #vote(indexes: number[], included: bigint[], flagged: bigint[], root: bigint): void {
    const { words, isRemoval } = this.#registry.vote(indexes, included, flagged, root);
    const depositCount = this.#depositsBy(this.#head) + this.#depositCount - this.#blocks.length;
    this.#emit(REGISTRY, registryAbi, "VotesSubmitted", [POOL, KEEPER.address, indexes, included, flagged]);
    this.#emit(REGISTRY, registryAbi, "EpochPublished", [
      POOL,
      this.#registry.epoch,
      root,
      depositCount,
      isRemoval,
      indexes,
      words,
    ]);
  }

  #emit(address: string, abi: Interface, name: string, fields: unknown[]): void {
    const sequence = this.#eventCount(address, this.#head);
    const encoded = abi.encodeEventLog(name, [sequence, timeOf(this.#head), ...fields]);
    this.#logs.push({ ...placeOf(address, sequence, this.#head), ...encoded });
  }
}

export function placeOf(address: string, sequence: number, block: number) {
  const inBlock = { blockNumber: `0x${block.toString(16)}`, blockHash: `0x${word(block)}`, transactionIndex: "0x0" };
  return {
    address,
    ...inBlock,
    logIndex: `0x${sequence.toString(16)}`,
    transactionHash: hashOf(address, sequence),
    removed: false,
  };
}

/** A true commitment takes a hash, so only those that the keeper checks have one. */
function depositLog(sequence: number, id: number, block: number, isTrue: boolean): RawLog {
  const precommitment = hashOf("precommitment", id).slice(2);
  const commitment = isTrue
    ? word(hash3(BigInt(`0x${precommitment}`), 10n ** 18n, BigInt(id)))
    : hashOf("commitment", id).slice(2);
  const data = `0x${word(sequence)}${word(timeOf(block))}${word(id)}${precommitment}${word(10n ** 18n)}${commitment}${word(id)}`;
  return {
    ...placeOf(POOL, sequence, block),
    topics: [DEPOSITED, `0x${depositorOf(id).slice(2).padStart(64, "0")}`],
    data,
  };
}
