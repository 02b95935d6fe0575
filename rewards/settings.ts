import { CHAIN_SETTINGS, FINALITY_SETTINGS, NODE_SETTINGS } from "../service/chain/settings";
import { DATABASE_SETTINGS } from "../service/database/settings";
import type { Parsers, SettingGroup } from "../service/settings/setting";

function percentAsBps({ parseUnits, text, z }: Parsers) {
  const percentMessage = "must be a percentage from 0 to 100, with at most two decimals";
  return text
    .regex(/^\d{1,3}(\.\d\d?)? ?%?$/, percentMessage)
    .transform((value) => parseUnits(value.replace(/ ?%$/, ""), 2))
    .pipe(z.bigint().max(10_000n, percentMessage));
}

export const RECORD_SETTINGS = {
  REWARDS_RECORD: {
    help: "The folder of recorded rewards to read. Only `--record` writes to one",
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;

export const STAKING_CHAIN_SETTINGS = {
  ...NODE_SETTINGS,
  STAKING_RPC_URL: {
    help: "A node of the reward contracts' chain, if that is not the registry's",
    parser: ({ httpUrl, listOf }) => listOf(httpUrl).optional(),
  },
  REWARDS_DEPLOYMENT: {
    help: "The file that `deploy-rewards` wrote",
    default: "deployments/localhost.rewards.json",
    parser: ({ text }) => text,
  },
} satisfies SettingGroup;

export const PARTICIPATION_SETTINGS = {
  ...CHAIN_SETTINGS,
  ...DATABASE_SETTINGS,
  ...FINALITY_SETTINGS,
  PARTICIPATION_THRESHOLD: {
    help: "The participation, in percent, below which a keeper earns nothing",
    default: "75",
    parser: percentAsBps,
  },
} satisfies SettingGroup;

export const STAKE_SETTINGS = {
  ...STAKING_CHAIN_SETTINGS,
  ...DATABASE_SETTINGS,
  ...FINALITY_SETTINGS,
  STAKING_FINALITY_DEPTH: {
    help: "How deep a block of that chain must be to count, if not FINALITY_DEPTH",
    parser: ({ wholeNumber }) => wholeNumber(0, 1_000_000).optional(),
  },
  REWARDS_ORACLE_START_BLOCK: {
    help: "A block no later than the first event of the rewards contract's sanctions oracle",
    default: "0",
    parser: ({ wholeNumber }) => wholeNumber(0, Number.MAX_SAFE_INTEGER),
  },
} satisfies SettingGroup;

/** Amounts stay text here, since only the token knows its decimals. */
export const PAYOUT_SETTINGS = {
  ...STAKE_SETTINGS,
  ...PARTICIPATION_SETTINGS,
  ...RECORD_SETTINGS,
  MINIMUM_SELF_STAKE: {
    help: "The average self-stake, in tokens, from which a keeper takes commission",
    default: "3500000",
    parser: ({ text }) => text,
  },
  COMMISSION: {
    help: "The percentage of its delegators' rewards that a keeper takes",
    default: "5",
    parser: percentAsBps,
  },
  MINIMUM_PAYOUT: {
    help: "A period's payouts below this many tokens return to the budget",
    default: "1",
    parser: ({ text }) => text,
  },
  KYC_THRESHOLD: {
    help: "A period's payouts of this many tokens or more are held until the account is approved",
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;

export const KYC_SETTINGS = { ...STAKING_CHAIN_SETTINGS, ...RECORD_SETTINGS } satisfies SettingGroup;

export const CLAIM_SETTINGS = {
  ...STAKING_CHAIN_SETTINGS,
  ...RECORD_SETTINGS,
  CLAIM_PRIVATE_KEY: {
    help: "The key that pays a reward claim's gas, unless it is in a keystore",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
  CLAIM_KEYSTORE: { help: "An encrypted JSON keystore that holds that key", parser: ({ text }) => text.optional() },
  CLAIM_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true, parser: ({ text }) => text.optional() },
} satisfies SettingGroup;
