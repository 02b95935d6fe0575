import { ZeroAddress } from "ethers";
import type { PoolGovernance, PoolWallet, Progress } from "listdao";
import { connectionOptions } from "../config/load";
import { Observable } from "../observing/observable";
import type { UnlockedWallet } from "../storage/unlocked-wallet";
import { exactAmount, shortHex } from "../text/format";
import { Draft } from "./draft";
import type { Site } from "./site";

const GOVERNANCE_EVERY_MS = 60_000;

/** The wallet in one pool, and how fresh its view is. */
export class Pool extends Observable {
  /** None until the first sync has ended. */
  wallet: PoolWallet | undefined;
  governance: PoolGovernance | undefined;
  progress: Progress | undefined;
  /** Why the last sync failed, if it did. */
  problem: unknown;
  isSyncing = false;
  readonly drafts = { deposit: new Draft(), payment: new Draft() };
  #head = { timestamp: 0, seenAt: 0 };
  #governanceAskedAt = 0;

  constructor(
    readonly listing: { address: string; asset?: unknown },
    private readonly site: Site,
    private readonly unlocked: UnlockedWallet,
  ) {
    super();
  }

  get name(): string {
    const info = this.wallet?.pool;
    if (!info) return this.listing.asset === ZeroAddress ? "ETH pool" : `Pool ${shortHex(this.listing.address)}`;
    const { denomination, asset, isEnforced } = info;
    const unit = denomination === 0n ? asset.symbol : exactAmount(denomination, asset);
    return `${unit} pool${isEnforced ? "" : " (open)"}`;
  }

  /** Chain time, counted on from the newest block. This device's clock may be set wrong. */
  get now(): number {
    return this.#head.timestamp + Math.floor((Date.now() - this.#head.seenAt) / 1000);
  }

  /** Opens the pool or syncs it. A failure is kept in `problem`. */
  async refresh(): Promise<void> {
    if (this.isSyncing) return;
    this.isSyncing = true;
    this.changed();
    try {
      if (!this.wallet) this.wallet = await this.#open();
      else await this.#sync(this.wallet);
      this.problem = undefined;
      // It gives a node's failure as a warning, and throws only once the wallet is locked.
      if (Date.now() - this.#governanceAskedAt >= GOVERNANCE_EVERY_MS) this.readGovernance().catch(() => undefined);
    } catch (error) {
      this.problem = error;
    }
    this.isSyncing = false;
    this.show();
  }

  async readGovernance(): Promise<void> {
    this.#governanceAskedAt = Date.now();
    this.governance = await this.wallet?.governance();
    this.changed();
  }

  /** Shows what the wallet's last call has changed. */
  show(): void {
    const timestamp = this.wallet?.pool.timestamp ?? 0;
    if (timestamp !== this.#head.timestamp) this.#head = { timestamp, seenAt: Date.now() };
    this.changed();
  }

  #open(): Promise<PoolWallet> {
    return this.unlocked.openPool({
      ...connectionOptions(this.site.config),
      pool: this.listing.address,
      signer: this.site.connection.signer,
      onProgress: (progress) => {
        this.progress = progress;
        this.show();
      },
    });
  }

  async #sync(wallet: PoolWallet): Promise<void> {
    const { account, isOnPoolChain } = this.site.connection;
    // Only the node that got a transaction can say that it was reverted or replaced.
    const isAskable = isOnPoolChain && wallet.pending().some((each) => account && each.account === account);
    if (isAskable) await wallet.checkPending().catch(wallet.sync);
    else await wallet.sync();
  }
}
