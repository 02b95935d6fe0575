import type { Governance } from "../../sdk/governance/governance";
import type { Db } from "./schema";
import type { KeeperIdentity } from "./values";

export const ALERT_NAMES = [
  "low_balance",
  "late_list",
  "stalled_finality",
  "failing_source",
  "flagged_still_listed",
  "foreign_vote",
  "stuck_transaction",
  "not_a_keeper",
  "failing_round",
  "halted",
  "scheduled_change",
  "unknown_schedule",
] as const;

export interface Alert {
  name: (typeof ALERT_NAMES)[number];
  /** The pool, source or operation that it is about, if any. */
  subject?: string;
  message: string;
}

/** Whose vote it is that no stored transaction cast. It is `unknown` until a node gives its transaction. */
export type UnrecordedVote = "own" | "foreign" | "unknown";

/** How the keeper last traced. `rules` is JSON, and a pool's `asset` is `ETH` or a token's address. */
export interface TracingSetup {
  isObserving: boolean;
  rules: string;
  pools: { id: number; address: string; asset: string }[];
}

/** The store's single values. */
interface Meta {
  /** By address, the tokens that traces have followed. */
  tracedTokens: Record<string, { symbol: string; decimals: number }>;
  /** The deployment that the data is of. */
  deployment: { chainId: number; registry: string; startBlock: number; startBlockHash: string };
  /** Whether the deployment file says that a pool checks proofs with the development key. */
  developmentKey: boolean;
  /** The newest block recorded as final, and whether the chain was ever seen to have the `finalized` tag. */
  final: { block: number; hash: string; timestamp: number; chainHasTag: boolean };
  /** Why blocks are not becoming final, while that lasts. */
  stalledFinality: string;
  /** The last block at which the indexed votes, words, roles and settings were seen to be what the contracts store. */
  agreedBlock: number;
  /** Rises at each rollback, so that whoever holds chain data in memory knows to drop it. */
  rollbacks: number;
  /** Why publishing has stopped, until a reindex. */
  halted: string;
  /** When the index was last seen to be at the chain's head, in Unix seconds by the clock. A rollback unsets it. */
  syncedAt: number;
  /** Whose verdicts these are, and the chain time from which its votes should all be in this database. */
  keeper: KeeperIdentity & { since: number };
  /** 32 random bytes in hex that go into the keeper's signatures, so that a backup can tell them from a thief's. */
  signingSalt: string;
  /** By transaction, the last week's votes of the keeper's address that it has no record of. */
  unrecordedVotes: Record<string, UnrecordedVote>;
  /** All that every verdict depends on. When it changes, every deposit is decided again. */
  policy: string;
  /** The ids of the sources that have been renamed. */
  sourceIds: [name: string, id: string][];
  /** Each change of `SECOND_APPROVER`, oldest first, with the newest review at the time. */
  secondApprover: { afterReview: number; isRequired: boolean }[];
  tracing: TracingSetup;
  /** Which lists the stored hubs are from, and whether those of the settings cannot be read. */
  hubs: { digest?: string; isDown: boolean };
  /** Rises whenever a list or an oracle changes, so that whoever holds their addresses in memory knows to drop them. */
  listingChanges: number;
  /** The last hour of chain time whose votes have all gone out. */
  publishedHour: number;
  /** In a relayer's database: the chain id and start block's hash of the deployment that its transactions are for. */
  relayer: string;
  /** The reward contracts that the data is of. */
  rewardsDeployment: { chainId: number; staking: string; rewards: string; startBlock: number; startBlockHash: string };
  /** As `final`, on the staking chain. */
  rewardsFinal: Meta["final"];
  /** How far a scan for the contract's event number `count` has come, so that the next need not start over. */
  stakingScanned: { count: number; block: number };
  rewardsScanned: Meta["stakingScanned"];
  /** The depositors that `listdao explain` showed last, each with a digest of every finding that it showed. */
  explained: [address: string, digests: string[]][];
  /** What was last seen to be scheduled, when, and since when not all is known. In Unix seconds by the clock. */
  governance: { reading: Governance; at: number; unknownSince?: number };
  /** What the reader of that has cached, by its keys. */
  governanceCache: Record<string, string>;
  /** The subjects of the newest `scheduled_change` alerts that were logged. */
  announcedChanges: string[];
  /** The last round, in Unix seconds by the clock. */
  heartbeat: { at: number; alerts: Alert[] };
}

export async function getMeta<Key extends keyof Meta>(db: Db, key: Key): Promise<Meta[Key] | undefined> {
  const row = await db.selectFrom("meta").select("value").where("key", "=", key).executeTakeFirst();
  return row && (JSON.parse(row.value) as Meta[Key]);
}

export async function setMeta<Key extends keyof Meta>(db: Db, key: Key, content: Meta[Key]): Promise<void> {
  const value = JSON.stringify(content);
  await db
    .insertInto("meta")
    .values({ key, value })
    .onConflict((conflict) => conflict.column("key").doUpdateSet({ value }))
    .execute();
}

export async function deleteMeta(db: Db, ...keys: (keyof Meta)[]): Promise<void> {
  await db.deleteFrom("meta").where("key", "in", keys).execute();
}
