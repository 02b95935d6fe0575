import type { Generated, Kysely } from "kysely";
import type { Outcome, Purpose, Reason, Status } from "./values";

// Both databases hold the same values. Addresses are in lower case; hashes, roots and words are 32 bytes of hex;
// amounts are decimal text; flags are 0 or 1; times are Unix seconds of chain time unless a column says otherwise.
// `pool` is always `pools.id`.

type Flag = number;

/** Where an event was. A reorg deletes rows by `block`. */
interface Logged {
  block: number;
  timestamp: number;
  tx_hash: string;
}

/** What the chain said. These tables only grow, and can be rebuilt from it. */
interface ChainTables {
  /** The ends of indexed spans. The newest is the cursor, and the others are where a rollback can stop. */
  progress: {
    block: number;
    hash: string;
    timestamp: number;
    /** `EventCounts` as JSON. */
    event_counts: string;
    /** Whether the contracts' own counts at this block agreed. A node may no longer have an old block's state. */
    is_verified: Flag;
  };
  deposits: Logged & {
    pool: number;
    id: number;
    log_index: number;
    depositor: string;
    precommitment: string;
    commitment: string;
    value: string;
    note_index: number;
    /** Null until it is first decided. */
    status: Status | null;
    reason: Reason | null;
    /** When to decide it again: 0 for the next round, null for when something changes. */
    decide_at: number | null;
  };
  withdrawals: Logged & {
    pool: number;
    sequence: number;
    log_index: number;
    recipient: string;
    relayer: string;
    amount: string;
    fee: string;
    association: string;
    is_canonical: Flag;
    change_index: number | null;
  };
  exits: Logged & { pool: number; deposit_id: number; log_index: number; amount: string };
  checkpoints: Logged & { pool: number; note_count: number; root: string };
  epochs: Logged & { pool: number; epoch: number; root: string; deposit_count: number; is_removal: Flag };
  /** Each word that an epoch changed or appended. */
  list_words: { pool: number; word_index: number; epoch: number; word: string; block: number };
  /** Each pair of masks that a keeper ever submitted. */
  votes: Logged & {
    pool: number;
    keeper: string;
    word_index: number;
    sequence: number;
    included: string;
    flagged: string;
  };
  /** Each time that a keeper's flag on a deposit was set, and when it was lifted. */
  flags: Logged & { pool: number; deposit_id: number; keeper: string; sequence: number; lifted_block: number | null };
  bars: Logged & { pool: number; deposit_id: number; sequence: number; is_barred: Flag };
  roles: Logged & { contract: string; sequence: number; role: string; account: string; is_granted: Flag };
  /** Each change of a setting. `subject` is the contract that it is about: a pool's waiting period is the pool's. */
  settings: Logged & { subject: string; name: SettingName; sequence: number; value: string };
}

export type SettingName =
  | "waiting_period"
  | "minimum_quorum"
  | "minimum_deposit"
  | "maximum_deposit"
  | "sanctions_oracle"
  | "paused"
  | "implementation"
  | "upgrades_renounced";

interface Found {
  is_sanctions: Flag;
  summary: string;
  /** JSON. */
  evidence: string | null;
  /** The newest review when this was first found. Only a later one can clear it. */
  after_review: number;
}

/** What only this keeper knows. No reorg or reindex touches these tables. */
interface KeeperTables {
  meta: { key: string; value: string };
  /** `position` is the pool's place in the deployment file, or null if it has left that file. */
  pools: { id: number; address: string; position: number | null };
  sources: {
    name: string;
    kind: "list" | "lookup" | "oracle" | "trace";
    is_in_use: Flag;
    interval_seconds: number;
    answered_at: number | null;
    /** Why its last attempt failed, if it did. */
    error: string | null;
    /** The digest of a copy that was refused for having shrunk, and of one that the operator accepted. */
    refused_copy: string | null;
    accepted_copy: string | null;
    /** What the source asked to have kept, as JSON. */
    memory: string | null;
    /** Of a file or URL: its `Location.place`, and the column or path that was chosen. A place is never shown. */
    place: string | null;
    choice: string | null;
    budget_day: number;
    budget_used: number;
  };
  /** The last good copy of each list source, and each oracle's hits. */
  listings: Found & { source: string; address: string; verdict: "uncertain" | "flagged" };
  /** Each lookup source's newest answer about a depositor, and when to ask next. */
  screenings: Found & {
    source: string;
    address: string;
    verdict: "clear" | "uncertain" | "flagged" | null;
    screened_at: number | null;
    due_at: number | null;
    priority: number;
  };
  /**
   * Append-only. A review of one deposit names it by pool, transaction and precommitment, never by its id, which a
   * reorg can give to another. A review of an address leaves those null.
   */
  reviews: {
    id: Generated<number>;
    /** A note decides nothing. */
    action: "flag" | "clear" | "note";
    address: string;
    pool: number | null;
    tx_hash: string | null;
    precommitment: string | null;
    author: string;
    reason: string;
    /** The newest indexed block when it was made. */
    block: number;
    /** Unix seconds by the clock. */
    created_at: number;
    /** Of a clearance: what it covers, as a JSON list. One of release 0.1.0 has none, and covers all up to `block`. */
    grounds: string | null;
  };
  /** Who works on a deposit's case, since when by the clock. `address` is the depositor. */
  case_holders: {
    pool: number;
    tx_hash: string;
    precommitment: string;
    address: string;
    reviewer: string;
    taken_at: number;
  };
  /** Depositors whose facts changed beside a round. The next round decides their deposits again. */
  rechecks: { id: Generated<number>; address: string };
  /** A row is about the deposit that has both its id and its transaction. `evidence` is `Concern[]` as JSON. */
  status_changes: {
    id: Generated<number>;
    pool: number;
    deposit_id: number;
    tx_hash: string;
    timestamp: number;
    status: Status;
    reason: Reason;
    evidence: string | null;
  };
  /** Every transaction that was ever signed, stored before it was broadcast. */
  transactions: {
    hash: string;
    sender: string;
    nonce: number;
    attempt: number;
    raw: string;
    purpose: Purpose;
    is_urgent: Flag;
    expected_topic: string | null;
    sent_at: number;
    state: Outcome | "pending" | "abandoned";
  };
}

/** What tracing keeps. It is all of final blocks, so it outlives a reorg and a reindex. */
interface TraceTables {
  /** Each final deposit's trace. The columns from `verdict` on are of the last time that it was judged. */
  traces: {
    pool: number;
    deposit_id: number;
    tx_hash: string;
    block: number;
    depositor: string;
    amount: string;
    is_one_of_several: Flag;
    /** It waits for the explorer while `unread`, and for a round to judge it while `stale`. */
    state: "unread" | "stale" | "done";
    /** The lowest goes first. */
    priority: number;
    failures: number;
    verdict: "clear" | "uncertain" | "flagged" | null;
    summary: string;
    listed: string;
    watched: string;
    /** As JSON, the verdicts and listed sources that are nothing new. `after_review` is of the newest of them. */
    grounds: string;
    after_review: number;
    /** `TraceGraph` as JSON. */
    graph: string | null;
  };
  /** The addresses whose listing, or naming as a hub, could change a trace. */
  trace_addresses: { address: string; pool: number; deposit_id: number };
  /** What the explorer said of an address, as versioned JSON, with the tokens and the budget that it was read with. */
  histories: {
    address: string;
    is_never_hub: Flag;
    through_block: number;
    tokens: string;
    is_whole: Flag;
    calls_left: number;
    history: string;
  };
  /** The last good copy of `TRACE_HUBS`. */
  hubs: { address: string };
}

/** What depositors wrote to the reviewers. No reorg or reindex touches these tables, and times are by the clock. */
interface AppealTables {
  /** It names its deposit as a review does. `number` counts that deposit's appeals from 1. */
  appeals: {
    id: Generated<number>;
    pool: number;
    depositor: string;
    tx_hash: string;
    precommitment: string;
    number: number;
    message: string;
    received_at: number;
    outcome: "cleared" | "upheld" | null;
    reply: string | null;
    author: string | null;
    answered_at: number | null;
    /** When the outcome came into force. A clearance may wait for a second approver. */
    closed_at: number | null;
    /** When the API first let the depositor know of it. */
    told_at: number | null;
  };
  /** The EIP-712 digests that have been used, until they expire. */
  appeal_signatures: { digest: string; expires_at: number; appeal_id: number | null };
}

/** What the API keeps. Times are by the clock. */
interface ApiTables {
  /** `hash` is the token's SHA-256, `scopes` has commas between, and `rate_limit` is in requests a minute. */
  api_tokens: {
    hash: string;
    name: string;
    scopes: string;
    rate_limit: number;
    created_at: number;
    revoked_at: number | null;
  };
  rate_salts: { minute: number; salt: string };
  /** The requests that all copies have allowed a client. `client` is a hash with that minute's salt. */
  rate_counts: { minute: number; client: string; count: number };
}

/** What the console keeps. `hash` is a secret's SHA-256, and times are by the clock. */
interface ConsoleTables {
  sign_in_nonces: { hash: string; address: string; expires_at: number };
  /** `block` is the newest indexed one at the sign-in. A later loss of the role ends it, even if the role comes back. */
  sign_ins: { hash: string; address: string; expires_at: number; block: number };
}

/**
 * What the staking chain's final blocks said, so no reorg touches these. `source` is `staking`, `rewards`, or an oracle
 * as `address@start block`.
 */
interface RewardTables {
  /** A source is stored up to this log, and had `count` events by then. */
  reward_cursors: { source: string; block: number; log_index: number; count: number };
  /** The events that accounting needs. `reward-events.ts` says what each kind has in the last three columns. */
  reward_events: {
    source: string;
    sequence: number;
    timestamp: number;
    kind: "registration" | "stake" | "staker" | "beneficiary" | "root" | "oracle" | "sanction";
    keeper: string | null;
    account: string | null;
    value: string | null;
  };
}

export type Schema = ChainTables & KeeperTables & TraceTables & AppealTables & ApiTables & ConsoleTables & RewardTables;
export type ChainTable = keyof ChainTables;

/** The keeper's database, or a transaction on it. */
export type Db = Kysely<Schema>;
