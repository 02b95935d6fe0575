import { CHAINALYSIS_CATALOG } from "./chainalysis-catalog";
import { RELAYER_CATALOG } from "./relayer-catalog";
import { REWARDS_CATALOG } from "./rewards-catalog";

export interface SettingInfo {
  help: string;
  default?: string;
  /** Never a flag: other users of a machine can read a command line. */
  isSecret?: true;
}

/** Every setting, as plain data so that `--help` loads no library. `schema.ts` says how each is read. */
export const SETTINGS = {
  RPC_URL: {
    help: "The node's URL. Give several, with commas between, for failover",
    default: "http://127.0.0.1:8545",
  },
  RPC_TIMEOUT: { help: "Seconds to wait for one answer from a node", default: "20" },
  MAX_HEAD_AGE: {
    help: "On a live chain, the seconds past which a node's newest block counts as stale. Raise it for a quiet chain",
    default: "600",
  },
  DEPLOYMENT: { help: "The deployment file", default: "deployments/localhost.json" },
  DEPLOYER_PRIVATE_KEY: { help: "The key that deploys and administers. A local chain needs none", isSecret: true },
  DATABASE_URL: { help: "A SQLite file, :memory:, or postgres://…", default: "listdao.sqlite" },
  TARGET_DATABASE_URL: { help: "The empty PostgreSQL database that `db move` fills", isSecret: true },
  LOG_LEVEL: { help: "debug, info, warn, error or silent", default: "info" },

  KEEPER_PRIVATE_KEY: { help: "The keeper's key, unless it is in a keystore", isSecret: true },
  KEEPER_KEYSTORE: { help: "An encrypted JSON keystore that holds the keeper's key" },
  KEEPER_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true },
  EARLIER_KEEPERS: { help: "This operator's earlier keeper addresses, each as address:last trusted block; or none" },
  ROUND_INTERVAL: { help: "Seconds from one round to the next", default: "15" },
  FINALITY_DEPTH: { help: "How many blocks deep a deposit must be before it gets a vote", default: "64" },
  PRIVATE_RPC_URL: { help: "Where to send transactions, to keep them out of the public mempool" },
  MAX_FEE_GWEI: { help: "The most to pay for a unit of gas", default: "100" },
  URGENT_MAX_FEE_GWEI: { help: "The most to pay for a unit of gas in a removal", default: "500" },
  MAX_TRANSACTION_FEE: {
    help: "The most ETH that one transaction may bid in all. Nodes refuse more than 1",
    default: "1",
  },
  LOW_BALANCE: { help: "Warn when the key holds less ETH than this", default: "0.1" },
  METRICS_PORT: { help: "The port of the keeper's /metrics, /healthz and /readyz, which are off unless it is set" },
  METRICS_HOST: { help: "The address that they listen on", default: "127.0.0.1" },

  BLOCKLISTS: { help: "Files or URLs of addresses to flag as sanctioned, with commas between" },
  BLOCKLIST_REFRESH: { help: "Seconds between downloads of a list. Files are read in every round", default: "600" },
  SANCTIONS_ORACLE: { help: "The address of an on-chain sanctions oracle to screen against" },
  SANCTIONS_ORACLE_RPC_URL: { help: "A node of the oracle's chain, if that is not the registry's" },
  SANCTIONS_ORACLE_START_BLOCK: { help: "The oracle's events before this block are not read", default: "0" },
  SANCTIONS_ORACLE_DAILY_BUDGET: {
    help: "The most depositors that the oracle's sweep asks about in a day. Admissions are not counted",
    default: "1000000",
  },
  SOURCE_MODULES: { help: "JavaScript files that export screening sources of your own, with commas between" },

  ...CHAINALYSIS_CATALOG,

  REVIEWERS: { help: "The addresses that may review for this keeper, if they also hold REVIEWER_ROLE" },
  REVIEWER_PRIVATE_KEY: { help: "The key that shows who makes a review, unless it is in a keystore", isSecret: true },
  REVIEWER_KEYSTORE: { help: "An encrypted JSON keystore that holds the reviewer's key" },
  REVIEWER_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true },

  HOST: { help: "The address that the server listens on", default: "127.0.0.1" },
  PORT: { help: "The API's port; 0 takes any free one", default: "3000" },
  API_READS: { help: "public, or token to serve only those who have one from `listdao tokens`", default: "public" },
  API_RATE_LIMIT: { help: "Requests a minute for each client without a token; 0 is no limit", default: "3000" },
  TRUST_PROXY: { help: "How many proxies stand in front of the server, or their addresses and subnets" },
  CORS_ORIGINS: { help: "The origins whose pages may call the server: a list, *, or none", default: "*" },
  MAX_INDEX_AGE: { help: "Seconds since the index was at the chain's head, past which it is stale", default: "120" },
  CONSOLE_ORIGIN: {
    help: "Where browsers reach the console, such as https://review.example. Unset, only loopback can sign in",
  },
  CONSOLE_LOCAL_SIGN_IN: {
    help: "true lets the console sign in with a local chain's unlocked account, from this machine",
    default: "false",
  },

  ...RELAYER_CATALOG,

  ...REWARDS_CATALOG,

  WALLET_FILE: { help: "The encrypted wallet file", default: "listdao-wallet.json" },
  WALLET_PASSWORD: { help: "The wallet file's password. Asked for if it is not set", isSecret: true },
  WALLET_PHRASE: { help: "The phrase to restore. Asked for if it is not set", isSecret: true },
  WALLET_VIEWING_KEY: {
    help: "The viewing key to restore with --watch-only. Asked for if it is not set",
    isSecret: true,
  },
  PRIVATE_KEY: { help: "The key of the account that pays for deposits and gas. Asked for if needed", isSecret: true },
  POOL: { help: "The address of the wallet's pool, if it is not the deployment's first" },
} satisfies Record<string, SettingInfo>;

export type SettingName = keyof typeof SETTINGS;

export const infoOf = (name: SettingName): SettingInfo => SETTINGS[name];

/** `RPC_URL` is `--rpc-url`. */
export const flagOf = (name: string): string => `--${name.toLowerCase().replaceAll("_", "-")}`;
