import { isError } from "ethers";
import { type Asset, readAsset } from "../chain/asset";
import { type Block, getBlock } from "../chain/blocks";
import { eventCountAt, poolAt, registryAt } from "../chain/contracts";
import { readHistory } from "../chain/history";
import type { Rpc } from "../chain/rpc";
import { isRevert, isRpcFailure, RpcError } from "../chain/rpc-error";
import { ListDaoError, messageOf } from "../errors";
import type { OnProgress } from "../progress";
import type { PoolId } from "../protocol/context";
import { InclusionList } from "../protocol/inclusion-list";
import { sleep } from "../sleep";
import type { ChainCache } from "../store";
import { type Anchor, LedgerCache } from "./cache";
import { type Extent, Ledger, NO_EXTENT } from "./ledger";
import { readList } from "./list";

/** Blocks newer than this are read again at every sync, so an ordinary reorg needs no undoing. */
export const SETTLED_DEPTH = 64;
const ATTEMPTS = 3;
const EVENTS_BETWEEN_PAUSES = 1_000;

/** A pool as of one block. Amounts are in the asset's smallest unit, and times in seconds of chain time. */
export interface PoolInfo {
  chainId: number;
  address: string;
  asset: Asset;
  /** The only amount that the pool takes and pays, or 0 for any. */
  denomination: bigint;
  minimumDeposit: bigint;
  maximumDeposit: bigint;
  isEnforced: boolean;
  isPaused: boolean;
  waitingPeriod: number;
  /** Why the inclusion list could not be read. Until it can, nothing is withdrawn, but exits work. */
  listProblem?: ListDaoError;
  block: number;
  timestamp: number;
}

/** What a sync found. The next sync changes `ledger`, so nothing may be awaited between reads of it. */
export interface PoolView {
  info: PoolInfo;
  ledger: Ledger;
  list: InclusionList;
}

/** Follows one pool. It is given no secret, so its requests cannot depend on whose wallet it serves. */
export class PoolSync {
  readonly #ledger = new Ledger();
  readonly #cache?: LedgerCache;
  #isLoaded = false;
  #anchor?: Anchor;
  #list = new InclusionList();
  #asset?: Asset;

  constructor(
    private readonly rpc: Rpc,
    private readonly pool: PoolId & { startBlock: number },
    cache?: ChainCache,
  ) {
    this.#cache = cache && new LedgerCache(cache, pool);
  }

  /** One call at a time. */
  async sync(onProgress?: OnProgress): Promise<PoolView> {
    if (!this.#isLoaded) {
      this.#anchor = await this.#cache?.load(this.#ledger);
      this.#list = (await this.#cache?.loadList()) ?? this.#list;
      this.#isLoaded = true;
    }
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#attempt(onProgress);
      } catch (error) {
        const isMismatch = error instanceof ListDaoError && error.code === "ROOT_MISMATCH";
        if (attempt === ATTEMPTS || !(isMismatch || isRpcFailure(error, "behind"))) throw error;
        // Once may be the node's slip. Twice, the fault may lie in what was read before.
        if (attempt === ATTEMPTS - 1 && (isMismatch || (await this.#isAnchorMiscounted()))) this.#anchor = undefined;
        this.rpc.failOver?.();
      }
    }
  }

  async #attempt(onProgress?: OnProgress): Promise<PoolView> {
    const head = await getBlock(this.rpc, "latest");
    const settings = await this.#readSettings(head);
    if (this.#anchor && !(await this.#isOnChain(this.#anchor, head))) this.#anchor = undefined;

    const settled = head.number - SETTLED_DEPTH;
    const hasSettledMore = settled >= this.#firstUnsettledBlock;
    const extent = await this.#readEvents(head.number, settled, onProgress);
    const anchor = hasSettledMore
      ? { block: settled, hash: (await getBlock(this.rpc, settled)).hash, extent }
      : undefined;
    const { noteRoot, registry, ...terms } = settings;
    const listing = await this.#readListing(registry, head);

    if ((await getBlock(this.rpc, head.number)).hash !== head.hash) {
      throw new RpcError("behind", "The chain keeps changing while it is read: try again, or use another node");
    }
    const { tree, checkpoint, extent: all } = this.#ledger;
    const isCheckpointRight =
      checkpoint.noteCount <= all.notes && tree.rootAt(checkpoint.noteCount) === checkpoint.noteRoot;
    if (tree.rootAt(all.notes) !== noteRoot || !isCheckpointRight) {
      throw new ListDaoError("ROOT_MISMATCH", "The node's events do not lead to the pool's root: try another node");
    }

    this.#anchor = anchor ?? this.#anchor;
    await this.#cache?.save(this.#ledger, anchor, this.#list);
    const { chainId, address } = this.pool;
    const info = { chainId, address, ...terms, ...listing, block: head.number, timestamp: head.timestamp };
    return { info, ledger: this.#ledger, list: listing.listProblem ? new InclusionList() : this.#list };
  }

  get #firstUnsettledBlock(): number {
    return this.#anchor ? this.#anchor.block + 1 : this.pool.startBlock;
  }

  async #isOnChain({ block, hash }: Anchor, head: Block): Promise<boolean> {
    return block <= head.number && (await getBlock(this.rpc, block)).hash === hash;
  }

  /** A node that no longer has the anchor's state cannot say, and is not taken to say yes. */
  async #isAnchorMiscounted(): Promise<boolean> {
    if (!this.#anchor) return false;
    const { block, extent } = this.#anchor;
    return (await eventCountAt(this.rpc, this.pool.address, block).catch(() => extent.events)) !== extent.events;
  }

  /** Brings the ledger to the block `head`, and gives its extent at the block `settled`. */
  async #readEvents(head: number, settled: number, onProgress?: OnProgress): Promise<Extent> {
    const start = this.#anchor?.extent ?? NO_EXTENT;
    const fromBlock = this.#firstUnsettledBlock;
    const contract = this.pool.address.toLowerCase();
    const range = { contracts: [contract], fromBlock, toBlock: head, counts: { [contract]: start.events } };
    let extent: Extent | undefined;
    this.#ledger.rewindTo(start);
    for await (const { events, block } of readHistory(this.rpc, range)) {
      for (const [i, event] of events.entries()) {
        if (event.block > settled) extent ??= this.#ledger.extent;
        this.#ledger.apply(event);
        // A page must stay able to paint while the tree is hashed.
        if ((i + 1) % EVENTS_BETWEEN_PAUSES === 0) await sleep(0);
      }
      onProgress?.({ stage: "syncing", done: block - fromBlock + 1, total: head - fromBlock + 1 });
    }
    return extent ?? this.#ledger.extent;
  }

  async #readSettings(head: Block) {
    const pool = poolAt(this.rpc, this.pool.address, head.number);
    const [asset, denomination, [minimumDeposit, maximumDeposit], isEnforced, isPaused, registry, noteRoot] =
      await Promise.all([
        pool.asset(),
        pool.denomination(),
        pool.depositLimits(),
        pool.isEnforced(),
        pool.paused(),
        pool.registry(),
        pool.noteRoot(),
      ]).catch((error: unknown) => {
        if (!isError(error, "BAD_DATA") && !isRevert(error)) throw error;
        const message = `This chain has no pool at ${this.pool.address}: is the deployment of another chain?`;
        throw new ListDaoError("INVALID_DEPLOYMENT", message);
      });
    if (this.#asset?.address !== asset) this.#asset = await readAsset(this.rpc, asset);
    const limits = { denomination, minimumDeposit, maximumDeposit };
    return { asset: this.#asset, ...limits, isEnforced, isPaused, registry, noteRoot };
  }

  /** No registry can block an exit, so a broken one must not stop a sync. */
  async #readListing(registry: string, head: Block): Promise<Pick<PoolInfo, "waitingPeriod" | "listProblem">> {
    try {
      this.#list = await readList(this.rpc, registry, this.pool.address, head.number, this.#list);
      return {
        waitingPeriod: Number(await registryAt(this.rpc, registry, head.number).waitingPeriod(this.pool.address)),
      };
    } catch (error) {
      if (error instanceof RpcError && !isRevert(error)) throw error;
      const code = error instanceof ListDaoError ? error.code : "NODE_REFUSED";
      const listProblem = new ListDaoError(code, `Cannot read the inclusion list. ${messageOf(error)}`);
      return { waitingPeriod: 0, listProblem };
    }
  }
}
