import { ListDaoError } from "listdao";

const NAME = "listdao-vault";
/** Of the tables. What they hold is a wallet file, which has a version of its own. */
const VERSION = 1;
const TABLE = "files";
const KEY = "wallet";

/** The encrypted wallet file's text, if this browser has one. */
export const readStoredFile = (): Promise<string | undefined> => run("readonly", (table) => table.get(KEY));

/** It fails if there is one already. */
export async function addStoredFile(text: string): Promise<void> {
  await run("readwrite", (table) => table.add(text, KEY));
  // Without this, a browser that is short of space may delete it.
  navigator.storage?.persist?.().catch(() => undefined);
}

export async function replaceStoredFile(text: string): Promise<void> {
  await run("readwrite", (table) => table.put(text, KEY));
}

export const deleteStoredFile = (): Promise<void> => run("readwrite", (table) => table.delete(KEY));

/** It ends only when the change is on the disk, as a transaction may be sent on the strength of it. */
async function run<Result>(mode: IDBTransactionMode, ask: (table: IDBObjectStore) => IDBRequest<Result>) {
  let database: IDBDatabase | undefined;
  try {
    database = await open();
    const transaction = database.transaction(TABLE, mode, { durability: "strict" });
    const request = ask(transaction.objectStore(TABLE));
    return await new Promise<Result>((resolve, reject) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  } catch (cause) {
    const message = FAILURES[Object(cause).name] ?? "This browser refuses to store the wallet: allow this site's data";
    throw new ListDaoError("STORAGE", message, { cause });
  } finally {
    database?.close();
  }
}

const FAILURES: Record<string, string> = {
  ConstraintError: "This browser already has a wallet, which is never overwritten: unlock it, or remove it first",
  QuotaExceededError: "This browser has no room to save the wallet: free some space, and try again",
  VersionError: "A later release of this page saved the wallet, which was left as it is: reload the page",
};

const open = () =>
  new Promise<IDBDatabase>((resolve, reject) => {
    const opening = indexedDB.open(NAME, VERSION);
    opening.onupgradeneeded = () => opening.result.createObjectStore(TABLE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
