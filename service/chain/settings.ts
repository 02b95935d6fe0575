import type { SettingGroup } from "../settings/setting";

export const NODE_SETTINGS = {
  RPC_URL: {
    help: "The node's URL. Give several, with commas between, for failover",
    default: "http://127.0.0.1:8545",
    parser: ({ httpUrl, listOf }) => listOf(httpUrl),
  },
  RPC_TIMEOUT: {
    help: "Seconds to wait for one answer from a node",
    default: "20",
    parser: ({ secondsAsMs }) => secondsAsMs,
  },
  MAX_HEAD_AGE: {
    help: "On a live chain, the seconds past which a node's newest block counts as stale. Raise it for a quiet chain",
    default: "600",
    parser: ({ wholeNumber }) => wholeNumber(1, 1_000_000_000),
  },
} satisfies SettingGroup;

export const DEPLOYMENT_SETTINGS = {
  DEPLOYMENT: { help: "The deployment file", default: "deployments/localhost.json", parser: ({ text }) => text },
} satisfies SettingGroup;

export const CHAIN_SETTINGS = { ...NODE_SETTINGS, ...DEPLOYMENT_SETTINGS } satisfies SettingGroup;

export const FINALITY_SETTINGS = {
  FINALITY_DEPTH: {
    help: "How many blocks deep a deposit must be before it gets a vote",
    default: "64",
    parser: ({ wholeNumber }) => wholeNumber(0, 1_000_000),
  },
} satisfies SettingGroup;
