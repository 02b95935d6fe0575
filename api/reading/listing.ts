import type { ChosenList, Snapshot } from "./snapshot";

/** An item's place in its listing: an address in lower case, or a number. */
export type Key = string | number;

export interface Slice<Item, K extends Key> {
  entries: [key: K, item: Item][];
  /** Where to go on. Undefined at the end. */
  after: K | undefined;
}

/** Items of any number, which are read a few milliseconds' worth at a time. */
export interface Listing<Item, K extends Key = Key> {
  /** A cursor is good only for the listing of this name. */
  name: string;
  /** Before every key. */
  start: K;
  slice(snapshot: Snapshot, list: ChosenList, after: K): Promise<Slice<Item, K>>;
  /** What the items depend on besides the list's epoch and deposits. Throws if the items are not known yet. */
  dependsOn?(snapshot: Snapshot, list: ChosenList): Promise<unknown>;
  /** If there is a quicker way than reading them all. */
  count?(snapshot: Snapshot, list: ChosenList): Promise<number>;
  /** For a reply that is an object: its other fields, and the name of the one that holds the items. */
  frame?(list: ChosenList): [fields: object, name: string];
}
