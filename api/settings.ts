import { CHAIN_SETTINGS } from "../service/chain/settings";
import { DATABASE_SETTINGS } from "../service/database/settings";
import { LOG_SETTINGS } from "../service/logging/settings";
import { REVIEWER_SETTINGS } from "../service/reviewers/settings";
import { SERVING_SETTINGS } from "../service/serving/settings";
import type { Parsers, SettingGroup } from "../service/settings/setting";

/** Over plain HTTP, a reviewer's cookie would cross the network in the clear. */
const consoleOrigin = ({ text }: Parsers) =>
  text
    .refine(
      (value) =>
        URL.canParse(value) &&
        /^(https:\/\/[^/?#@]+|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)(\/(console\/?)?)?$/i.test(value),
      "must be an origin such as https://review.example, with http:// only for loopback",
    )
    .transform((value) => new URL(value).origin);

/** Public pages show it, so it must not carry a login or an API key. */
const explorerSite = ({ text }: Parsers) =>
  text
    .refine(
      (value) => URL.canParse(value) && /^https?:\/\/[^/?#@]+(\/[^?#]*)?$/i.test(value),
      "must be a site such as https://etherscan.io, with no login, query or fragment",
    )
    .transform((value) => new URL(value).href.replace(/\/+$/, ""));

export const API_SETTINGS = {
  ...DATABASE_SETTINGS,
  ...CHAIN_SETTINGS,
  ...SERVING_SETTINGS,
  PORT: {
    help: "The API's port; 0 takes any free one",
    default: "3000",
    parser: ({ wholeNumber }) => wholeNumber(0, 65_535),
  },
  API_READS: {
    help: "public, or token to serve only those who have one from `listdao tokens`",
    default: "public",
    parser: ({ text, z }) => text.toLowerCase().pipe(z.enum(["public", "token"], "must be public or token")),
  },
  API_RATE_LIMIT: {
    help: "Requests a minute for each client without a token; 0 is no limit",
    default: "3000",
    parser: ({ wholeNumber }) => wholeNumber(0, 1_000_000_000),
  },
  MAX_INDEX_AGE: {
    help: "Seconds since the index was at the chain's head, past which it is stale",
    default: "120",
    parser: ({ wholeNumber }) => wholeNumber(1, 1_000_000_000),
  },
  ...REVIEWER_SETTINGS,
  CONSOLE_ORIGIN: {
    help: "Where browsers reach the console, such as https://review.example. Unset, only loopback can sign in",
    parser: (parsers) => consoleOrigin(parsers).optional(),
  },
  CONSOLE_EXPLORER_URL: {
    help: "A block explorer's site, such as https://etherscan.io, to which the console links addresses and transactions",
    parser: (parsers) => explorerSite(parsers).optional(),
  },
  CONSOLE_LOCAL_SIGN_IN: {
    help: "true lets the console sign in with a local chain's unlocked account, from this machine",
    default: "false",
    parser: ({ trueOrFalse }) => trueOrFalse,
  },
  ...LOG_SETTINGS,
} satisfies SettingGroup;
