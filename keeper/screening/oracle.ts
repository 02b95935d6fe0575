import { isDeepStrictEqual } from "node:util";
import { Interface } from "ethers";
import { z } from "zod";
import { getBlock } from "../../sdk/chain/blocks";
import { LogReader } from "../../sdk/chain/logs";
import type { Rpc } from "../../sdk/chain/rpc";
import { ListDaoError } from "../../sdk/errors";
import type { Finding, ListSource, SourceMemory } from "./source";

const oracleAbi = new Interface([
  "event SanctionedAddressesAdded(address[] addrs)",
  "event SanctionedAddressesRemoved(address[] addrs)",
  "function isSanctioned(address) view returns (bool)",
]);

export interface OracleOptions {
  /** Of the oracle's chain, which need not be the registry's. */
  rpc: Rpc;
  address: string;
  startBlock: number;
}

/** Additions count at once. A removal counts once it is this deep, so that no reorg can make it a false delisting. */
const SETTLED_DEPTH = 64;

/** Each address with the transaction that added it. */
const addedIn = z.record(z.string(), z.string());

const stateSchema = z.object({
  version: z.literal(1),
  chainId: z.number(),
  startBlock: z.number(),
  /** The list as of `block`, and as it was last answered. */
  block: z.number(),
  settled: addedIn,
  answered: addedIn,
});

type State = z.infer<typeof stateSchema>;

/** An on-chain sanctions oracle such as Chainalysis's, rebuilt from its events. */
export class OracleSource implements ListSource {
  readonly kind = "list";
  readonly mayShrink = true;
  readonly name: string;
  readonly #reader: LogReader;
  #state: State | undefined;
  #list: ReadonlyMap<string, Finding> | undefined;

  constructor(private readonly options: OracleOptions) {
    this.name = `oracle:${options.address}`;
    this.#reader = new LogReader(options.rpc, [options.address]);
  }

  async check(): Promise<void> {
    const { rpc, address } = this.options;
    if ((await rpc.request("eth_getCode", [address, "latest"])) === "0x")
      throw this.#failure("is not a contract on its node's chain");
    // Another contract would have no such events, and so clear everybody.
    await this.#isSanctioned(address).catch((cause) => {
      throw this.#failure("does not answer isSanctioned(address)", cause);
    });
  }

  async read(signal: AbortSignal, memory?: SourceMemory): Promise<ReadonlyMap<string, Finding>> {
    const head = (await getBlock(this.options.rpc, "latest")).number;
    this.#state ??= await this.#resume(memory);
    const state = this.#state;
    if (head < state.block) throw this.#failure(`has a node that is behind, at block ${head}`);

    for await (const { changes, block } of this.#changes(state.block + 1, head - SETTLED_DEPTH, signal)) {
      for (const { address, isAdded, txHash } of changes) {
        if (isAdded) state.settled[address] ??= txHash;
        else delete state.settled[address];
      }
      state.block = block;
      await memory?.save(state);
    }
    const listed = { ...state.settled };
    for await (const { changes } of this.#changes(state.block + 1, head, signal)) {
      for (const { address, isAdded, txHash } of changes) if (isAdded) listed[address] ??= txHash;
    }
    // These events have no sequence numbers, so a node can leave one out unseen. The contract confirms each delisting.
    for (const [address, txHash] of Object.entries(state.answered)) {
      if (!(address in listed) && (await this.#isSanctioned(address))) listed[address] = txHash;
    }

    if (!this.#list || !isDeepStrictEqual(listed, state.answered)) {
      await memory?.save({ ...state, answered: listed });
      state.answered = listed;
      this.#list = new Map(Object.entries(listed).map(([address, txHash]) => [address, hitIn(txHash)]));
    }
    return this.#list;
  }

  async #resume(memory: SourceMemory | undefined): Promise<State> {
    const { rpc, startBlock } = this.options;
    await this.check();
    const chainId = Number(await rpc.request("eth_chainId", []));
    const stored = stateSchema.safeParse(await memory?.load()).data;
    if (stored && stored.chainId !== chainId)
      throw this.#failure(`was read on chain ${stored.chainId}, not ${chainId}`);
    if (stored?.startBlock === startBlock) return stored;
    return { version: 1, chainId, startBlock, block: startBlock - 1, settled: {}, answered: stored?.answered ?? {} };
  }

  #changes(first: number, last: number, signal: AbortSignal) {
    return readOracleChanges(this.#reader, first, last, signal);
  }

  async #isSanctioned(account: string): Promise<boolean> {
    const call = { to: this.options.address, data: oracleAbi.encodeFunctionData("isSanctioned", [account]) };
    const result = await this.options.rpc.request<string>("eth_call", [call, "latest"]);
    return oracleAbi.decodeFunctionResult("isSanctioned", result)[0] === true;
  }

  #failure(problem: string, cause?: unknown): ListDaoError {
    return new ListDaoError("SOURCE_FAILED", `The sanctions oracle ${this.options.address} ${problem}`, { cause });
  }
}

/** What an oracle's events added and removed, in order, a span of blocks at a time. */
export async function* readOracleChanges(reader: LogReader, first: number, last: number, signal?: AbortSignal) {
  for (let from = first; from <= last; signal?.throwIfAborted()) {
    const to = reader.spanEnd(from, last);
    const logs = await reader.read(from, to);
    if (!logs) continue;
    const changes = logs.flatMap((log) => {
      const event = oracleAbi.parseLog(log);
      const isAdded = event?.name === "SanctionedAddressesAdded";
      const change = { isAdded, txHash: log.transactionHash, block: Number(log.blockNumber) };
      return [...((event?.args[0] ?? []) as string[])].map((address) => ({
        ...change,
        address: address.toLowerCase(),
      }));
    });
    yield { changes, block: to };
    from = to + 1;
  }
}

const hitIn = (txHash: string): Finding => ({
  verdict: "flagged",
  isSanctions: true,
  summary: "Listed by the on-chain sanctions oracle",
  evidence: { addedIn: txHash },
});
