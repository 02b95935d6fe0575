import {
  createWalletFileKey,
  ListDaoError,
  normalizePhrase,
  unlockWalletFile,
  type WalletFileContent,
  type WalletFileKey,
} from "listdao";
import { Observable } from "../observing/observable";
import { addStoredFile, deleteStoredFile, readStoredFile } from "./database";
import { watchForIdle } from "./idle";
import { readReceipts } from "./receipts";
import { type Secret, StoredFile } from "./stored-file";
import { Tabs } from "./tabs";
import { UnlockedWallet } from "./unlocked-wallet";

/** `waiting` is for a transaction that another tab, or this one before it locked, is sending. */
type VaultState = "empty" | "locked" | "waiting" | "unlocked";

/** This browser's wallet: the same encrypted file as the command's, which one tab at a time may unlock. */
export class Vault extends Observable {
  unlocked: UnlockedWallet | undefined;
  #hasFile = false;
  #isWaiting = false;
  #turn: AbortController | undefined;
  #closing: UnlockedWallet | undefined;
  #close = () => {};
  readonly #tabs = new Tabs({
    "give way": () => this.#giveWay(),
    changed: () => void this.#refresh().catch(() => undefined),
  });

  static async open(): Promise<Vault> {
    if (!isSecureContext || !navigator.locks) {
      throw new ListDaoError("STORAGE", "This page can keep a wallet safely only over HTTPS, in an up-to-date browser");
    }
    // A page around it could lay its own buttons over these, and not every host forbids that.
    if (top !== self) throw new ListDaoError("STORAGE", "This wallet does not run inside another page: open it alone");
    const vault = new Vault();
    await vault.#refresh();
    return vault;
  }

  get state(): VaultState {
    if (this.unlocked) return "unlocked";
    if (this.#isWaiting) return "waiting";
    return this.#hasFile ? "locked" : "empty";
  }

  /** `depositors` are accounts whose deposits are the wallet's own. */
  async create(secret: Secret, password: string, depositors: string[] = []): Promise<void> {
    const tidy = "phrase" in secret ? { phrase: normalizePhrase(secret.phrase) } : secret;
    const key = await createWalletFileKey(password);
    await this.#add({ secret: tidy, depositors, records: {} }, key);
  }

  async importFile(file: string | Uint8Array, password: string): Promise<void> {
    const { content, key } = await unlockWalletFile(file, password);
    await this.#add(content, key);
  }

  /** Encrypted under the wallet's password, for the command or another browser. */
  async exportFile(): Promise<string> {
    const text = await readStoredFile();
    if (text === undefined) throw new ListDaoError("STORAGE", "This browser has no wallet");
    return text;
  }

  async unlock(password: string): Promise<void> {
    const { key } = await unlockWalletFile(await this.exportFile(), password);
    await this.#unlockWith(key);
  }

  /** It also gives up waiting for another tab. */
  lock(): void {
    this.#turn?.abort(new ListDaoError("WALLET_CLOSED", "The wallet stays locked"));
    if (!this.unlocked) return;
    this.unlocked = undefined;
    this.#close();
    // It held the phrase.
    this.#close = () => {};
    this.changed();
  }

  /** Deletes the wallet from this browser. Only its phrase or an exported file can bring it back. */
  async erase(): Promise<void> {
    this.lock();
    const endTurn = await this.#takeTurn();
    await deleteStoredFile().finally(() => {
      this.#isWaiting = false;
      endTurn();
    });
    this.#tabs.tell("changed");
    await this.#refresh();
  }

  async #add(content: WalletFileContent, key: WalletFileKey): Promise<void> {
    await addStoredFile(await key.encrypt(content));
    this.#tabs.tell("changed");
    await this.#unlockWith(key).finally(() => this.#refresh());
  }

  async #unlockWith(key: WalletFileKey): Promise<void> {
    // As after a double click. It would else wait for itself.
    if (this.unlocked) return;
    const endTurn = await this.#takeTurn();
    try {
      // The tab before may have saved it since the password was checked.
      const file = new StoredFile(await key.decrypt(await this.exportFile()), key);
      const unlocked = new UnlockedWallet(file, await readReceipts(file.records));
      const stopWatching = watchForIdle(() => this.lock());
      this.#close = () => {
        stopWatching();
        this.#closing = unlocked;
        void unlocked.close().finally(() => {
          this.#closing = undefined;
          endTurn();
        });
      };
      this.unlocked = unlocked;
    } catch (error) {
      endTurn();
      throw error;
    } finally {
      this.#isWaiting = false;
      this.changed();
    }
  }

  async #takeTurn(): Promise<() => void> {
    if (this.#turn) throw new ListDaoError("STORAGE", "The wallet is already being unlocked");
    this.#turn = new AbortController();
    try {
      return await this.#tabs.takeTurn(this.#turn.signal, () => {
        this.#closing?.stopWaitingForChain();
        this.#isWaiting = true;
        this.changed();
      });
    } catch (error) {
      this.#isWaiting = false;
      this.changed();
      throw error;
    } finally {
      this.#turn = undefined;
    }
  }

  #giveWay(): void {
    if (this.unlocked) this.lock();
    this.#closing?.stopWaitingForChain();
  }

  async #refresh(): Promise<void> {
    this.#hasFile = (await readStoredFile()) !== undefined;
    this.changed();
  }
}
