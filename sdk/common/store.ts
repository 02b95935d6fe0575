/** Values by key. A `Map` is one. `set` must replace a value whole or not at all. Keys are safe as file names. */
export interface Store<Value> {
  get(key: string): Value | undefined | Promise<Value | undefined>;
  set(key: string, value: Value): unknown;
}

/** What a wallet knows that the chain cannot tell it again. It is private, and must not be lost. */
export type RecordStore = Store<string>;

/** A copy of a pool's public history. It is the same for every wallet, and may be deleted at any time. */
export type ChainCache = Store<Uint8Array>;
