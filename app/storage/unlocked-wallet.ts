import {
  type ConnectionOptions,
  ListDaoError,
  openWallet,
  type PoolWallet,
  type Progress,
  type SendOptions,
  type WalletOptions,
} from "listdao";
import { Observable } from "../observing/observable";
import { type Receipt, saveReceipts } from "./receipts";
import type { Secret, StoredFile } from "./stored-file";

type PoolOptions = ConnectionOptions & Pick<WalletOptions, "signer"> & { pool: string };
type Mined = { transactionHash: string } & ({ amount: bigint } | { value: bigint });

/** The stored wallet, while this tab has it. */
export class UnlockedWallet extends Observable {
  readonly #file: StoredFile;
  readonly #pools = new Map<string, Promise<PoolWallet>>();
  readonly #progressListeners = new Map<string, PoolOptions["onProgress"]>();
  #tasks = 0;
  #isSending = false;
  #stage: Progress["stage"] | undefined;
  #isClosing = false;
  #isWanted = false;
  #closeIfDone = () => {};

  constructor(
    file: StoredFile,
    public receipts: readonly Receipt[],
  ) {
    super();
    this.#file = file;
  }

  get secret(): Secret {
    this.#requireOpen();
    return this.#file.secret;
  }

  get isBusy(): boolean {
    return this.#tasks > 0;
  }

  changePassword(next: string): Promise<void> {
    return this.keepOpen(() => this.#file.changePassword(next));
  }

  /** One wallet for each pool, which is closed with this. The last caller is told of its progress. */
  async openPool(options: PoolOptions): Promise<PoolWallet> {
    this.#requireOpen();
    const key = options.pool.toLowerCase();
    this.#progressListeners.set(key, options.onProgress);
    const onProgress = (progress: Progress) => {
      // Any pool may sync meanwhile.
      if (this.#isSending && progress.stage !== "syncing") this.#stage = progress.stage;
      this.#progressListeners.get(key)?.(progress);
      this.#closeIfDone();
    };
    const { secret, depositors, records: record } = this.#file;
    const opening = this.#pools.get(key) ?? openWallet({ ...options, ...secret, depositors, record, onProgress });
    this.#pools.set(key, opening);
    return opening.catch((error) => {
      if (this.#pools.get(key) === opening) this.#pools.delete(key);
      throw error;
    });
  }

  /** Moves money. The SDK's record knows of it until it is mined, and from then a receipt does: a reload loses neither. */
  async send<Result extends Mined>(
    pool: string,
    kind: Receipt["kind"],
    action: (options: SendOptions<Result>) => Promise<Result>,
  ): Promise<Result> {
    // Queued behind the first, a second click would be taken for a new request.
    if (this.#isSending) throw new ListDaoError("TRANSACTION_PENDING", "A transaction is under way: wait for its end");
    const onMined = (mined: Mined) => {
      const { transactionHash } = mined;
      const receipt = { pool, kind, amount: "amount" in mined ? mined.amount : mined.value, transactionHash };
      return this.#setReceipts([...this.#receiptsBut(transactionHash), receipt]);
    };
    this.#isSending = true;
    try {
      return await this.keepOpen(() => action({ onMined }));
    } finally {
      this.#isSending = false;
      this.#stage = undefined;
    }
  }

  /** Locking hides the wallet at once, but lets this work end. */
  async keepOpen<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#requireOpen();
    this.#tasks++;
    this.changed();
    try {
      return await work();
    } finally {
      this.#tasks--;
      this.changed();
      this.#closeIfDone();
    }
  }

  /** Forgets a receipt that the user has seen. One that a lock has hidden is kept. */
  async acknowledge(transactionHash: string): Promise<void> {
    const rest = this.#receiptsBut(transactionHash);
    if (!this.#isClosing && rest.length < this.receipts.length) await this.#setReceipts(rest);
  }

  /** For the vault. It ends when the work under way has, and nothing more can be saved. */
  async close(): Promise<void> {
    this.#isClosing = true;
    await new Promise<void>((done) => {
      this.#closeIfDone = () => (!this.isBusy || (this.#isWanted && this.#stage === "confirming")) && done();
      this.#closeIfDone();
    });
    for (const opening of this.#pools.values()) opening.then((wallet) => wallet.close()).catch(() => undefined);
    await this.#file.close();
  }

  /** For the vault: someone waits to unlock. A transaction that is sent is in the record, for them to take up. */
  stopWaitingForChain(): void {
    this.#isWanted = true;
    this.#closeIfDone();
  }

  #receiptsBut(transactionHash: string): Receipt[] {
    return this.receipts.filter((each) => each.transactionHash !== transactionHash);
  }

  async #setReceipts(receipts: Receipt[]): Promise<void> {
    this.receipts = receipts;
    await saveReceipts(this.#file.records, receipts);
    this.changed();
  }

  #requireOpen(): void {
    if (this.#isClosing) throw new ListDaoError("WALLET_CLOSED", "The wallet is locked: unlock it, and try again");
  }
}
