import { ListDaoError, type SendOptions } from "listdao";
import { Observable } from "../observing/observable";
import type { UnlockedWallet } from "../storage/unlocked-wallet";
import { Pool } from "./pool";
import type { Site } from "./site";
import { noteProgress, type Transfer, type TransferTerms } from "./transfer";

/** Whatever the wallet holds, so that the pace tells the node nothing. */
const SYNC_EVERY_MS = 12_000;

type Mined = { transactionHash: string } & ({ amount: bigint } | { value: bigint });

/** From an unlock to the next lock: the pools, the one that is shown, and the transfer under way. */
export class Session extends Observable {
  pools: Pool[];
  pool: Pool;
  transfer: Transfer | undefined;

  constructor(
    private readonly site: Site,
    readonly unlocked: UnlockedWallet,
  ) {
    super();
    this.pools = site.config.deployment.pools.map((listing) => new Pool(listing, site, unlocked));
    this.pool = this.pools[0] as Pool;
    for (const part of [...this.pools, unlocked]) part.subscribe(() => this.changed());
  }

  get isSending(): boolean {
    return this.transfer !== undefined && !this.transfer.end;
  }

  /** Opens the pools, and keeps the one that is shown in sync. Gives the way to stop. */
  start(): () => void {
    void this.#openAll();
    const refresh = () => void (document.hidden || this.pool.refresh());
    const timer = setInterval(refresh, SYNC_EVERY_MS);
    document.addEventListener("visibilitychange", refresh);
    let { account } = this.site.connection;
    // The account that is connected confirms its own deposits.
    const unsubscribe = this.site.connection.subscribe(() => {
      if (account !== this.site.connection.account) refresh();
      ({ account } = this.site.connection);
    });
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", refresh);
      unsubscribe();
    };
  }

  select(pool: Pool): void {
    this.pool = pool;
    this.site.router.subject = undefined;
    this.changed();
    void pool.refresh();
  }

  /** Sends in the pool that is shown, and moves to the screen that follows it. */
  async send<Result extends Mined>(
    terms: TransferTerms,
    action: (options: SendOptions<Result>) => Promise<Result>,
  ): Promise<void> {
    if (this.isSending) return;
    const { pool } = this;
    const transfer: Transfer = { ...terms, pool, progress: { stage: "syncing" }, stagesSeen: new Set() };
    this.transfer = transfer;
    pool.progress = undefined;
    const unsubscribe = pool.subscribe(() => noteProgress(transfer, pool.progress));
    this.site.router.replace("sending");
    try {
      const mined = await this.unlocked.send(pool.listing.address, terms.kind, action);
      transfer.end = { transactionHash: mined.transactionHash };
      if ("amount" in mined) transfer.amount = mined.amount;
      if (terms.kind !== "exit") pool.drafts[terms.kind].clear();
    } catch (error) {
      transfer.end = { error };
    }
    unsubscribe();
    pool.show();
  }

  /** The user has seen how it ended. */
  forgetTransfer(): void {
    const end = this.transfer?.end;
    if (!end) return;
    this.transfer = undefined;
    this.changed();
    // If this is not saved, the receipt is only shown once more.
    if (end.transactionHash) this.unlocked.acknowledge(end.transactionHash).catch(() => undefined);
  }

  /** All of them, so that the node cannot tell which hold money. */
  async #openAll(): Promise<void> {
    const isWatchOnly = "viewingKey" in this.unlocked.secret;
    for (const pool of this.pools) {
      await pool.refresh();
      const isOfOtherPool =
        isWatchOnly && pool.problem instanceof ListDaoError && pool.problem.code === "INVALID_INPUT";
      if (!isOfOtherPool || this.pools.length === 1) continue;
      this.pools = this.pools.filter((other) => other !== pool);
      if (this.pool === pool) this.pool = this.pools[0] as Pool;
      this.changed();
    }
  }
}
