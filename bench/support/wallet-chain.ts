import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { MaxUint256, toQuantity, ZeroAddress } from "ethers";
import { poolAbi, registryAbi } from "../../sdk/chain/contracts";
import type { RawLog } from "../../sdk/chain/logs";
import { WORD_BITS } from "../../sdk/protocol/bitmap";
import { hash3, toHex32 } from "../../sdk/protocol/field";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { commitmentOf, type Note, nullifierOf, precommitmentOf } from "../../sdk/protocol/note";
import { NoteTree } from "../../sdk/protocol/note-tree";
import { changeSecretOf, depositSecretOf, keysOfPhrase } from "../../sdk/wallet/notes/keys";
import { answerCall } from "./batched-calls";
import { depositorOf, hashOf } from "./history";
import { DEPLOYMENT, POOL, REGISTRY, word } from "./replay-chain";

export const PHRASE = `${"abandon ".repeat(11)}about`;
export const OWNER = `0x${"33".repeat(20)}`;
/** Each of the wallet's deposits is followed by a withdrawal of a quarter. */
export const OWN_DEPOSITS = 50;
export const VALUE = 10n ** 18n;
const BLOCKS_PER_NOTE = 50;

/**
 * The JSON-RPC answers of a pool with a long history and true roots, with no EVM behind them. Of every three notes, two
 * are deposits and one is change.
 */
class WalletChain {
  readonly #keys = keysOfPhrase(PHRASE, { chainId: DEPLOYMENT.chainId, address: POOL });
  readonly #tree = new NoteTree();
  readonly #list = new InclusionList();
  readonly #logs: RawLog[] = [];
  /** What `getDeposit` answers. */
  readonly #deposits: string[] = [];
  #head = 1;
  #balance = 0n;
  #ownCount = 0;
  #ownNote?: Note;

  /** Adds notes, the wallet's spread among the first ones, then a checkpoint and a list of all deposits. */
  grow(count: number): boolean {
    const spacing = 3 * Math.floor(count / 3 / OWN_DEPOSITS);
    const leaves = Array.from({ length: count }, (_, i) => {
      this.#head += BLOCKS_PER_NOTE;
      const index = this.#tree.size + i;
      return i % 3 === 2
        ? this.#withdraw(index)
        : this.#deposit(index, this.#ownCount < OWN_DEPOSITS && i % spacing === 0);
    });
    this.#tree.append(leaves);
    this.#emit("Checkpointed", [], [this.#tree.root, this.#tree.size]);
    const wordOf = (i: number) => (1n << BigInt(Math.min(WORD_BITS, this.#deposits.length - i * WORD_BITS))) - 1n;
    this.#list.setWords(
      Array.from({ length: Math.ceil(this.#deposits.length / WORD_BITS) }, (_, i) => [i, wordOf(i)] as const),
    );
    this.#head += 100;
    return true;
  }

  answer(method: string, [first]: unknown[]): unknown {
    if (method === "bench_grow") return this.grow(first as number);
    if (method === "eth_chainId") return toQuantity(DEPLOYMENT.chainId);
    if (method === "eth_call") return answerCall(first, (to, data) => this.#call(to, data));
    if (method === "eth_getBalance") return toQuantity(this.#balance);
    if (method === "eth_getLogs") {
      const {
        fromBlock,
        toBlock,
        topics: [topic] = [],
      } = first as { fromBlock: string; toBlock: string; topics?: string[] };
      const [from, to] = [Number(fromBlock), toBlock === "latest" ? this.#head : Number(toBlock)];
      const isWanted = (log: RawLog) =>
        +log.blockNumber >= from && +log.blockNumber <= to && (!topic || log.topics[0] === topic);
      return this.#logs.filter(isWanted);
    }
    const block = first === "latest" ? this.#head : Number(first);
    return { number: toQuantity(block), hash: toHex32(BigInt(block)), timestamp: toQuantity(block * 12) };
  }

  #call(to: string, data: string): string {
    if (data.startsWith(GET_DEPOSIT)) return this.#deposits[Number(`0x${data.slice(10)}`)] ?? "0x";
    if (ALWAYS_TRUE.includes(data.slice(0, 10))) return `0x${word(1)}`;
    const abi = to === REGISTRY ? registryAbi : poolAbi;
    const { name = "", args } = abi.parseTransaction({ data }) ?? {};
    const noVotes = () => Array<bigint>(Number(args?.at(-1))).fill(0n);
    const results: Record<string, () => unknown[]> = {
      asset: () => [ZeroAddress],
      denomination: () => [0],
      depositLimits: () => [1, MaxUint256],
      isEnforced: () => [true],
      MAX_NOTES_PER_WITHDRAWAL: () => [1],
      paused: () => [false],
      registry: () => [REGISTRY],
      noteRoot: () => [this.#tree.root],
      eventCount: () => [this.#logs.length],
      waitingPeriod: () => [0],
      currentEpoch: () => [this.#head],
      currentRoot: () => [this.#list.root],
      isValidRoot: () => [true],
      keepers: () => [[OWNER]],
      quorum: () => [1],
      getVotes: () => [noVotes(), noVotes()],
      getBars: () => [noVotes()],
      wordCount: () => [this.#list.words.length],
      getWords: () => [this.#list.words.slice(Number(args?.[1]), Number(args?.[1] + args?.[2]))],
    };
    return (abi as typeof poolAbi).encodeFunctionResult(name, results[name]?.());
  }

  #deposit(index: number, isOwn: boolean): bigint {
    const depositId = this.#deposits.length;
    let [depositor, precommitment] = [depositorOf(depositId), BigInt(hashOf("pre", index))];
    if (isOwn) {
      const note = {
        owner: this.#keys.owner,
        secret: depositSecretOf(this.#keys, this.#ownCount++),
        value: VALUE,
        depositId,
      };
      [depositor, precommitment, this.#ownNote] = [OWNER, precommitmentOf(note), note];
    }
    const commitment = hash3(precommitment, VALUE, BigInt(depositId));
    this.#deposits.push(`0x${word(BigInt(depositor))}${word(this.#head * 12)}`);
    this.#balance += VALUE;
    this.#emit("Deposited", [depositor], [depositId, precommitment, VALUE, commitment, index]);
    return commitment;
  }

  #withdraw(index: number): bigint {
    const [note, amount] = [this.#ownNote, VALUE / 4n];
    this.#ownNote = undefined;
    this.#balance -= amount;
    const nullifier = note ? nullifierOf(note) : BigInt(hashOf("nullifier", index));
    const change = note
      ? commitmentOf({ ...note, secret: changeSecretOf(this.#keys, commitmentOf(note)), value: VALUE - amount })
      : BigInt(hashOf("note", index));
    this.#emit("Withdrawn", [depositorOf(index), ZeroAddress], [nullifier, change, index, 1, amount, 0, 0, 1]);
    return change;
  }

  #emit(name: keyof typeof TOPICS, indexed: string[], fields: (bigint | number)[]): void {
    const sequence = this.#logs.length;
    const place = {
      blockNumber: toQuantity(this.#head),
      blockHash: toHex32(BigInt(this.#head)),
      transactionIndex: "0x0",
    };
    this.#logs.push({
      address: POOL,
      topics: [TOPICS[name], ...indexed.map((address) => toHex32(BigInt(address)))],
      data: `0x${[sequence, this.#head * 12, ...fields].map((field) => field.toString(16).padStart(64, "0")).join("")}`,
      ...place,
      logIndex: toQuantity(sequence),
      transactionHash: hashOf("transaction", sequence),
      removed: false,
    });
  }
}

const GET_DEPOSIT = poolAbi.getFunction("getDeposit").selector;
const ALWAYS_TRUE = [poolAbi.getFunction("isSpent").selector, poolAbi.getFunction("isCheckpoint").selector];

const TOPICS = {
  Deposited: poolAbi.getEvent("Deposited").topicHash,
  Withdrawn: poolAbi.getEvent("Withdrawn").topicHash,
  Checkpointed: poolAbi.getEvent("Checkpointed").topicHash,
};

/** Serves a pool of `notes` notes on loopback. */
export async function serveWalletChain(notes: number) {
  const chain = new WalletChain();
  chain.grow(notes);
  const server = createServer(async (request, response) => {
    const { id, method, params } = (await json(request)) as { id: number; method: string; params: unknown[] };
    response.end(JSON.stringify({ jsonrpc: "2.0", id, result: chain.answer(method, params) }));
  });
  server.keepAliveTimeout = 0;
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, stop: () => server.close() };
}
