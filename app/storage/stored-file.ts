import {
  createWalletFileKey,
  ListDaoError,
  type RecordStore,
  type WalletFileContent,
  type WalletFileKey,
} from "listdao";
import { replaceStoredFile } from "./database";

export type Secret = WalletFileContent["secret"];

/** The decrypted wallet file of the tab whose turn it is. Its changes are saved whole, one after another. */
export class StoredFile {
  #content: WalletFileContent;
  #key: WalletFileKey;
  #saves: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(content: WalletFileContent, key: WalletFileKey) {
    this.#content = content;
    this.#key = key;
  }

  get secret(): Secret {
    return this.#content.secret;
  }

  get depositors(): string[] {
    return this.#content.depositors;
  }

  readonly records: RecordStore = {
    get: (name) => this.#content.records[name],
    set: (name, record) =>
      this.#inTurn(() =>
        this.#save({ ...this.#content, records: { ...this.#content.records, [name]: record } }, this.#key),
      ),
  };

  async changePassword(next: string): Promise<void> {
    const key = await createWalletFileKey(next);
    await this.#inTurn(() => this.#save(this.#content, key));
  }

  /** After this the file may be another tab's, whose record a late save would wipe out. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#saves;
  }

  async #inTurn(work: () => Promise<void>): Promise<void> {
    if (this.#isClosed) throw new ListDaoError("WALLET_CLOSED", "The wallet is locked: unlock it, and try again");
    const done = this.#saves.then(work);
    this.#saves = done.catch(() => undefined);
    await done;
  }

  async #save(content: WalletFileContent, key: WalletFileKey): Promise<void> {
    await replaceStoredFile(await key.encrypt(content));
    [this.#content, this.#key] = [content, key];
  }
}
