import { CHAIN_SETTINGS } from "../service/chain/settings";
import { BLOCKLIST_SETTINGS } from "../service/lists/settings";
import { LOG_SETTINGS } from "../service/logging/settings";
import { SENDING_SETTINGS } from "../service/sending/settings";
import { SERVING_SETTINGS } from "../service/serving/settings";
import type { Parsers, SettingGroup } from "../service/settings/setting";

function tokenPrices({ addressSchema, listOf, text, z }: Parsers) {
  const tokenPrice = text
    .regex(/^[^:\s]+\s*:\s*\d{1,30}(\.\d{1,36})?$/, {
      error: "must be a list of address:tokens for one ETH, such as 0x…:3000.5",
      abort: true,
    })
    .transform((entry) => entry.split(/\s*:\s*/))
    .pipe(z.tuple([addressSchema, z.string().regex(/[1-9]/, "must give a price above 0")]));
  return listOf(tokenPrice)
    .refine((prices) => new Map(prices).size === prices.length, "gives one token two prices")
    .transform((prices) => new Map(prices));
}

/** Seconds: an hour, which is the heartbeat of ETH / USD on Ethereum, and five minutes for the update to be mined. */
const FEED_MAX_AGE = 3_900;

function tokenFeeds({ addressSchema, listOf, text, z }: Parsers) {
  const tokenFeed = text
    .regex(/^[^:\s]+\s*:\s*[^:\s]+(\s*:\s*[1-9]\d{0,6})?$/, {
      error: "must be a list of token:feed or token:feed:seconds, such as 0x…:0x…:90000",
      abort: true,
    })
    .transform((entry) => [...entry.split(/\s*:\s*/), `${FEED_MAX_AGE}`].slice(0, 3))
    .pipe(z.tuple([addressSchema, addressSchema, z.string()]))
    .transform(([token, address, maxAge]) => [token, { address, maxAge: Number(maxAge) }] as const);
  return listOf(tokenFeed)
    .refine((feeds) => new Map(feeds).size === feeds.length, "gives one token two feeds")
    .transform((feeds) => new Map(feeds));
}

export const RELAYER_SETTINGS = {
  ...CHAIN_SETTINGS,
  RELAYER_PRIVATE_KEY: {
    help: "The relayer's key, unless it is in a keystore",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
  RELAYER_KEYSTORE: {
    help: "An encrypted JSON keystore that holds the relayer's key",
    parser: ({ text }) => text.optional(),
  },
  RELAYER_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true, parser: ({ text }) => text.optional() },
  RELAYER_DATABASE_URL: {
    help: "Where the relayer keeps its transactions: a SQLite file or postgres://…, and never the keeper's",
    default: "listdao-relayer.sqlite",
    parser: ({ databaseUrl }) => databaseUrl,
  },
  RELAYER_PORT: {
    help: "The relayer's port; 0 takes any free one",
    default: "3001",
    parser: ({ wholeNumber }) => wholeNumber(0, 65_535),
  },
  RELAYER_FEE_BPS: {
    help: "The relayer's share of a withdrawal, in hundredths of a percent",
    default: "10",
    parser: ({ wholeNumber }) => wholeNumber(0, 1_000),
  },
  RELAYER_TOKEN_PRICES: {
    help: "The tokens to relay, each as address:tokens for one ETH, with commas between",
    parser: (parsers) => tokenPrices(parsers).optional(),
  },
  RELAYER_TOKEN_FEEDS: {
    help: `The tokens to relay at a Chainlink feed's price, each as token:feed:seconds until it is stale (${FEED_MAX_AGE} if left out)`,
    parser: (parsers) => tokenFeeds(parsers).optional(),
  },
  RELAYER_MAX_REFUND: {
    help: "The most ETH to send along with a withdrawal of tokens",
    default: "0.01",
    parser: ({ amount }) => amount(18),
  },
  RELAYER_QUOTE_LIFETIME: {
    help: "Seconds that a wallet has to prove under a quote",
    default: "600",
    parser: ({ wholeNumber }) => wholeNumber(120, 3_600),
  },
  RELAYER_RATE_LIMIT: {
    help: "The most requests from one client in a minute; 0 for no limit",
    default: "30",
    parser: ({ wholeNumber }) => wholeNumber(0, 1_000_000),
  },
  ...BLOCKLIST_SETTINGS,
  ...SENDING_SETTINGS,
  ...SERVING_SETTINGS,
  ...LOG_SETTINGS,
} satisfies SettingGroup;
