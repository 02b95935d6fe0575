import { CHAIN_SETTINGS, FINALITY_SETTINGS } from "../service/chain/settings";
import { DATABASE_SETTINGS } from "../service/database/settings";
import { LOG_SETTINGS } from "../service/logging/settings";
import { REVIEWER_SETTINGS } from "../service/reviewers/settings";
import { SENDING_SETTINGS } from "../service/sending/settings";
import type { Parsers, SettingGroup } from "../service/settings/setting";
import { SOURCE_SETTINGS } from "./sources";

function earlierKeepers({ addressSchema, listOf, text, z }: Parsers) {
  const earlierKeeper = text
    .regex(/^[^:\s]+\s*:\s*\d{1,15}$/, "must be none, or a list of address:last trusted block")
    .transform((entry) => ({ address: entry.split(":")[0] ?? "", lastTrustedBlock: Number(entry.split(":")[1]) }))
    .pipe(
      z.object({ address: addressSchema.transform((address) => address.toLowerCase()), lastTrustedBlock: z.number() }),
    );
  return text
    .transform((value) => (value.toLowerCase() === "none" ? undefined : value))
    .pipe(listOf(earlierKeeper).default([]));
}

export const INDEX_SETTINGS = {
  ...CHAIN_SETTINGS,
  ...DATABASE_SETTINGS,
  ...FINALITY_SETTINGS,
  ...LOG_SETTINGS,
} satisfies SettingGroup;

export const KEEPER_SETTINGS = {
  ...INDEX_SETTINGS,
  KEEPER_PRIVATE_KEY: {
    help: "The keeper's key, unless it is in a keystore",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
  KEEPER_KEYSTORE: {
    help: "An encrypted JSON keystore that holds the keeper's key",
    parser: ({ text }) => text.optional(),
  },
  KEEPER_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true, parser: ({ text }) => text.optional() },
  EARLIER_KEEPERS: {
    help: "This operator's earlier keeper addresses, each as address:last trusted block; or none",
    parser: (parsers) => earlierKeepers(parsers).optional(),
  },
  SECOND_APPROVER: {
    help: "Whether a clearance takes two reviewers. Left out, it stays as it last was: at first, false",
    parser: ({ trueOrFalse }) => trueOrFalse.optional(),
  },
  ROUND_INTERVAL: {
    help: "Seconds from one round to the next",
    default: "15",
    parser: ({ secondsAsMs }) => secondsAsMs,
  },
  LEADER_TIMEOUT: {
    help: "Seconds without progress after which a keeper gives up the database's lock, or a standby takes it",
    default: "300",
    parser: ({ secondsAsMs }) => secondsAsMs,
  },
  ...SENDING_SETTINGS,
  URGENT_MAX_FEE_GWEI: {
    help: "The most to pay for a unit of gas in a removal",
    default: "500",
    parser: ({ amount }) => amount(9),
  },
  METRICS_PORT: {
    help: "The port of the keeper's /metrics, /healthz and /readyz, which are off unless it is set",
    parser: ({ wholeNumber }) => wholeNumber(0, 65_535).optional(),
  },
  METRICS_HOST: { help: "The address that they listen on", default: "127.0.0.1", parser: ({ text }) => text },
  ...SOURCE_SETTINGS,
} satisfies SettingGroup;

export const REVIEW_SETTINGS = {
  ...CHAIN_SETTINGS,
  ...DATABASE_SETTINGS,
  ...REVIEWER_SETTINGS,
  REVIEWER_PRIVATE_KEY: {
    help: "The key that shows who makes a review, unless it is in a keystore",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
  REVIEWER_KEYSTORE: {
    help: "An encrypted JSON keystore that holds the reviewer's key",
    parser: ({ text }) => text.optional(),
  },
  REVIEWER_KEYSTORE_PASSWORD: {
    help: "The keystore's password",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;
