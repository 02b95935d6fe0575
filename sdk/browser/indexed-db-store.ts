import type { Store } from "../common/store";

const TABLE = "values";

export function indexedDbStore(name: string): Store<Uint8Array> {
  async function run<Result>(mode: IDBTransactionMode, ask: (table: IDBObjectStore) => IDBRequest<Result>) {
    const database = await new Promise<IDBDatabase>((resolve, reject) => {
      const opening = indexedDB.open(name, 1);
      opening.onupgradeneeded = () => opening.result.createObjectStore(TABLE);
      opening.onsuccess = () => resolve(opening.result);
      opening.onerror = () => reject(opening.error);
    });
    return new Promise<Result>((resolve, reject) => {
      const transaction = database.transaction(TABLE, mode, { durability: "strict" });
      const request = ask(transaction.objectStore(TABLE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    }).finally(() => database.close());
  }
  return {
    get: (key) => run<Uint8Array | undefined>("readonly", (table) => table.get(key)),
    set: (key, bytes) => run("readwrite", (table) => table.put(bytes, key)),
  };
}
