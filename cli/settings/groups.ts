// Settings that are used together, so that each command can list them by purpose.

import { CHAINALYSIS_CATALOG } from "./chainalysis-catalog";
import { RELAYER_CATALOG } from "./relayer-catalog";

export const CHAIN_SETTINGS = ["RPC_URL", "RPC_TIMEOUT", "DEPLOYMENT"] as const;
export const FEE_SETTINGS = ["PRIVATE_RPC_URL", "MAX_FEE_GWEI", "URGENT_MAX_FEE_GWEI", "MAX_TRANSACTION_FEE"] as const;
export const CHAINALYSIS_SETTINGS = Object.keys(CHAINALYSIS_CATALOG) as (keyof typeof CHAINALYSIS_CATALOG)[];
export const SOURCE_SETTINGS = [
  "BLOCKLISTS",
  "BLOCKLIST_REFRESH",
  "SANCTIONS_ORACLE",
  "SANCTIONS_ORACLE_RPC_URL",
  "SANCTIONS_ORACLE_START_BLOCK",
  "SOURCE_MODULES",
  ...CHAINALYSIS_SETTINGS,
] as const;
export const INDEX_SETTINGS = [...CHAIN_SETTINGS, "DATABASE_URL", "FINALITY_DEPTH", "LOG_LEVEL"] as const;
export const KEEPER_SETTINGS = [
  ...INDEX_SETTINGS,
  ...SOURCE_SETTINGS,
  "KEEPER_PRIVATE_KEY",
  "KEEPER_KEYSTORE",
  "KEEPER_KEYSTORE_PASSWORD",
  "EARLIER_KEEPERS",
  "ROUND_INTERVAL",
  ...FEE_SETTINGS,
  "LOW_BALANCE",
  "METRICS_PORT",
  "METRICS_HOST",
] as const;
export const REVIEW_SETTINGS = [
  ...CHAIN_SETTINGS,
  "DATABASE_URL",
  "REVIEWERS",
  "REVIEWER_PRIVATE_KEY",
  "REVIEWER_KEYSTORE",
  "REVIEWER_KEYSTORE_PASSWORD",
] as const;
export const API_SETTINGS = [
  "DATABASE_URL",
  "HOST",
  "PORT",
  "API_READS",
  "API_RATE_LIMIT",
  "TRUST_PROXY",
  "CORS_ORIGINS",
  "MAX_INDEX_AGE",
  "LOG_LEVEL",
] as const;
export const RELAYER_SETTINGS = [
  ...CHAIN_SETTINGS,
  ...(Object.keys(RELAYER_CATALOG) as (keyof typeof RELAYER_CATALOG)[]),
  "BLOCKLISTS",
  "BLOCKLIST_REFRESH",
  "PRIVATE_RPC_URL",
  "MAX_FEE_GWEI",
  "MAX_TRANSACTION_FEE",
  "LOW_BALANCE",
  "HOST",
  "TRUST_PROXY",
  "CORS_ORIGINS",
  "LOG_LEVEL",
] as const;

export type NameIn<Group extends readonly string[]> = Group[number];
