import { isError } from "ethers";
import { type Asset, readAsset } from "../chain/asset";
import { type Block, getBlock, isOnChain } from "../chain/blocks";
import { eventCountAt, maxNotesAt, poolAt, registryAt } from "../chain/contracts";
import { WrongEvents } from "../chain/event-checks";
import { Follower } from "../chain/follower";
import type { Rpc } from "../chain/rpc";
import { isRevert, isRpcFailure, RpcError } from "../chain/rpc-error";
import { isLocalChain } from "../common/deployment";
import { ListDaoError, messageOf } from "../common/errors";
import type { OnProgress } from "../common/progress";
import type { ChainCache } from "../common/store";
import type { PoolId } from "../protocol/context";
import { InclusionList } from "../protocol/inclusion-list";
import { LedgerCache } from "./cache";
import type { Ledger } from "./ledger";
import { readList } from "./list";
import { Scanner } from "./scanner";
import { SecondReading } from "./second-reading";
import { ValidRoots } from "./valid-roots";
import { readVotes, type Votes } from "./votes";

const ATTEMPTS = 3;
/** After a scan, a head that is further back than this may lose its state while that is read. */
const HEAD_DRIFT = 32;
/** A chain can grow faster than a slow node gives its logs. */
const MOST_SCANS = 20;

/** A pool as of one block. Amounts are in the asset's smallest unit, and times in seconds of chain time. */
export interface PoolInfo {
  chainId: number;
  address: string;
  asset: Asset;
  /** The only amount that the pool takes and pays, or 0 for any. */
  denomination: bigint;
  minimumDeposit: bigint;
  maximumDeposit: bigint;
  /** How many notes one payment can spend: 1 until a pool of 0.1.0 is upgraded. */
  maxNotesPerPayment: number;
  isEnforced: boolean;
  isPaused: boolean;
  waitingPeriod: number;
  /** Why the inclusion list could not be read. Until it can, nothing is withdrawn, but exits work. */
  listProblem?: ListDaoError;
  /** Why the flags and bars could not be read. Until they can, no note has a `refusal`, though it may be refused. */
  votesProblem?: ListDaoError;
  block: number;
  timestamp: number;
}

/** What a sync found. The next sync changes `ledger`, so nothing may be awaited between reads of it. */
export interface PoolView {
  info: PoolInfo;
  ledger: Ledger;
  list: InclusionList;
  /** The roots of this and earlier syncs' lists under which a proof is still taken. */
  validRoots: ReadonlySet<bigint>;
  votes?: Votes;
}

type Listing = Pick<PoolInfo, "waitingPeriod" | "listProblem"> & Pick<PoolView, "validRoots">;

const cannotRead = (what: string, error: unknown) =>
  new ListDaoError(
    error instanceof ListDaoError ? error.code : "NODE_REFUSED",
    `Cannot read ${what}. ${messageOf(error)}`,
  );

/** Follows one pool. It is given no secret, so its requests cannot depend on whose wallet it serves. */
export class PoolSync {
  readonly #cache?: LedgerCache;
  readonly #scanner: Scanner;
  readonly #secondReading: SecondReading;
  #follower: Follower;
  #loading?: Promise<void>;
  #list = new InclusionList();
  readonly #validRoots = new ValidRoots();
  #votes?: Votes;
  #asset?: Asset;
  /** How many events there were at the end of the last sync. */
  #syncedEvents = 0;

  constructor(
    private readonly rpc: Rpc,
    private readonly pool: PoolId & { startBlock: number },
    cache?: ChainCache,
    private readonly options: { signal?: AbortSignal } = {},
  ) {
    this.#follower = new Follower(rpc, options);
    this.#cache = cache && new LedgerCache(cache, pool);
    this.#scanner = new Scanner(pool, this.#cache);
    this.#secondReading = new SecondReading(rpc, pool, this.#scanner.ledger);
  }

  /** It remembers the newest head of every sync. */
  get follower(): Follower {
    return this.#follower;
  }

  /** A head that is no older than any that this pool's cache has seen. It reads no events. */
  async head(): Promise<Block> {
    this.#loading ??= this.#load();
    await this.#loading;
    const seen = this.#scanner.resumePoint?.seen;
    try {
      const head = await this.#follower.head();
      // A shorter fork with a later time is a reorg, not a node that lags.
      const lags = seen && head.number < seen.number && head.timestamp <= seen.timestamp;
      return lags ? await this.#follower.head({ atLeast: seen.number }) : head;
    } catch (error) {
      if (!isRpcFailure(error, "behind") || !(await this.#isRestarted())) throw error;
      this.#scanner.forget();
      this.#follower = new Follower(this.rpc, this.options);
      return this.#follower.head();
    }
  }

  /** One call at a time. */
  async sync(onProgress?: OnProgress): Promise<PoolView> {
    for (let attempt = 1; ; attempt++) {
      const head = await this.head();
      try {
        return await this.#attempt(head, onProgress);
      } catch (error) {
        // Once may be the node's slip. Twice, the fault may lie in what was read before.
        if (error instanceof WrongEvents) this.#scanner.retreat(attempt === ATTEMPTS - 1 ? error.earlier : undefined);
        const mayPass = error instanceof WrongEvents || isRpcFailure(error, "behind", "pruned");
        if (attempt === ATTEMPTS || !mayPass) throw error;
        if (!isRpcFailure(error, "pruned")) this.rpc.failOver?.();
      }
    }
  }

  async #load(): Promise<void> {
    await this.#scanner.load();
    this.#syncedEvents = this.#scanner.resumePoint?.proven.extent.events ?? 0;
    this.#list = (await this.#cache?.loadList()) ?? this.#list;
    this.#votes = await this.#cache?.loadVotes();
  }

  /** Whether the node is on another chain than the cache, with the same id and addresses. A stale node is not. */
  async #isRestarted(): Promise<boolean> {
    const origin = this.#scanner.resumePoint?.origin;
    if (!origin || !isLocalChain(this.pool.chainId)) return false;
    const block = await getBlock(this.rpc, origin.number).catch(() => undefined);
    // A new deployment can start before the old one did.
    return block ? block.hash !== origin.hash : this.pool.startBlock < origin.number;
  }

  async #attempt(firstHead: Block, onProgress?: OnProgress): Promise<PoolView> {
    const { ledger } = this.#scanner;
    const head = await this.#catchUp(firstHead, onProgress);
    const { noteRoot, registry, ...terms } = await this.#readSettings(head);
    const { validRoots, ...listing } = await this.#readListing(registry, head);
    const { votes, ...voting } = listing.listProblem ? {} : await this.#readVotes(registry, head);
    if (!(await isOnChain(this.rpc, head.number, head.hash))) {
      throw new RpcError("behind", "The chain keeps changing while it is read: try again, or use another node");
    }
    this.#scanner.prove(noteRoot);
    await this.#readAgain(terms.asset, head);

    this.#syncedEvents = ledger.extent.events;
    await this.#cache?.save(ledger, this.#scanner.resumePoint, this.#list, votes);
    const { chainId, address } = this.pool;
    const info = { chainId, address, ...terms, ...listing, ...voting, block: head.number, timestamp: head.timestamp };
    return { info, ledger, list: listing.listProblem ? new InclusionList() : this.#list, validRoots, votes };
  }

  /** Scans until it is at a head whose state the node still has, and gives that. */
  async #catchUp(head: Block, onProgress?: OnProgress): Promise<Block> {
    for (let scans = 1; ; scans++) {
      const count = await eventCountAt(this.rpc, this.pool.address, head.number).catch((error: unknown) => {
        throw isRevert(error) ? this.#noPool() : error;
      });
      if (count === 0) throw this.#noPool();
      const hasRead = await this.#scanner.scanTo(this.#follower, head, count, onProgress);
      const now = hasRead && scans < MOST_SCANS ? await this.#follower.head() : head;
      if (now.number - head.number <= HEAD_DRIFT) return head;
      head = now;
    }
  }

  async #readAgain(asset: Asset, head: Block): Promise<void> {
    const { resumePoint } = this.#scanner;
    const reading = this.#secondReading;
    if (resumePoint && this.#syncedEvents > 0)
      resumePoint.rereadFrom = await reading.reread(resumePoint.rereadFrom, head.number);
    await reading.checkAmounts(this.#syncedEvents, asset.address, head.number);
    if (!reading.hasFoundLoss) return;
    reading.hasFoundLoss = false;
    this.#syncedEvents = 0;
    this.#scanner.retreat(0);
    throw new WrongEvents("events leave out one that a receipt shows");
  }

  #noPool(): ListDaoError {
    const message = `This chain has no pool at ${this.pool.address}: is the deployment file for another chain?`;
    return new ListDaoError("INVALID_DEPLOYMENT", message);
  }

  async #readSettings(head: Block) {
    const pool = poolAt(this.rpc, this.pool.address, head.number);
    const [
      asset,
      denomination,
      [minimumDeposit, maximumDeposit],
      isEnforced,
      isPaused,
      registry,
      noteRoot,
      maxNotesPerPayment,
    ] = await Promise.all([
      pool.asset(),
      pool.denomination(),
      pool.depositLimits(),
      pool.isEnforced(),
      pool.paused(),
      pool.registry(),
      pool.noteRoot(),
      // Read at every sync, or asking would tell the node of a payment. However it words the lack, exits must work.
      maxNotesAt(this.rpc, this.pool.address, head.number).catch((error: unknown) =>
        isRpcFailure(error, "refused") || isError(error, "BAD_DATA") ? 1 : Promise.reject(error),
      ),
    ]).catch((error: unknown) => {
      throw isError(error, "BAD_DATA") || isRevert(error) ? this.#noPool() : error;
    });
    if (this.#asset?.address !== asset) this.#asset = await readAsset(this.rpc, asset);
    const limits = { denomination, minimumDeposit, maximumDeposit, maxNotesPerPayment };
    return { asset: this.#asset, ...limits, isEnforced, isPaused, registry, noteRoot };
  }

  /** No registry can block an exit, so a broken one must not stop a sync. */
  async #readListing(registry: string, head: Block): Promise<Listing> {
    try {
      this.#list = await readList(this.rpc, registry, this.pool.address, head.number, this.#list);
      const [contract, pool] = [registryAt(this.rpc, registry, head.number), this.pool.address];
      const [waitingPeriod, epoch] = await Promise.all([contract.waitingPeriod(pool), contract.currentEpoch(pool)]);
      const at = { registry, pool, block: head.number, epoch, root: this.#list.root };
      return { waitingPeriod: Number(waitingPeriod), validRoots: await this.#validRoots.update(this.rpc, at) };
    } catch (error) {
      if (error instanceof RpcError && !isRevert(error)) throw error;
      return { waitingPeriod: 0, validRoots: new Set(), listProblem: cannotRead("the inclusion list", error) };
    }
  }

  /** No spend needs them, so only a node that is behind or has dropped this block ends the attempt. */
  async #readVotes(registry: string, head: Block): Promise<{ votes?: Votes; votesProblem?: ListDaoError }> {
    const extent = { wordCount: this.#list.words.length, depositCount: this.#scanner.ledger.depositCount };
    try {
      this.#votes = await readVotes(this.rpc, { registry, pool: this.pool.address, ...extent }, head, this.#votes);
      return { votes: this.#votes };
    } catch (error) {
      if (isRpcFailure(error, "behind", "pruned")) throw error;
      return { votesProblem: cannotRead("the keepers' votes", error) };
    }
  }
}
