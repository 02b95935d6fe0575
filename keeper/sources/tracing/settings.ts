import type { Parsers, SettingGroup } from "../../../service/settings/setting";

/** Given back in basis points. */
const percent = ({ amount, z }: Parsers) =>
  amount(2)
    .transform(Number)
    .pipe(z.number().min(1, "must be above 0").max(10_000, "must be a percentage, at most 100"));

/** Given back as each token's dust floor in its smallest unit, by lower-case address. */
function tokens({ addressSchema, listOf, parseUnits, text, z }: Parsers) {
  const message = "must be a list of address:decimals:dust floor, such as 0x…:6:300";
  const token = text
    .transform((entry) => entry.split(/\s*:\s*/))
    .pipe(z.array(z.string()).length(3, message))
    .pipe(z.tuple([addressSchema, text.regex(/^[0-3]?\d$/, message), text.regex(/^\d{1,30}(\.\d+)?$/, message)]))
    .refine(([, decimals, floor]) => (floor.split(".")[1] ?? "").length <= Number(decimals), {
      error: "has a dust floor with more decimals than its token",
    })
    .transform(([address, decimals, floor]) => [address.toLowerCase(), parseUnits(floor, Number(decimals))] as const);
  return listOf(token)
    .refine((pairs) => new Map(pairs).size === pairs.length, "names a token twice")
    .transform((pairs) => new Map(pairs));
}

/** All that one trace needs, with or without a keeper. */
export const TRACE_SETTINGS = {
  EXPLORER_API_URL: {
    help: "A block explorer's account API, Etherscan's or Blockscout's, for the pools' chain. It turns on tracing",
    parser: ({ httpUrl }) => httpUrl.optional(),
  },
  EXPLORER_API_KEY: { help: "The explorer's key", isSecret: true, parser: ({ apiKey }) => apiKey.optional() },
  EXPLORER_RATE: {
    help: "The most calls to send the explorer in a second",
    default: "3",
    parser: ({ requestRate }) => requestRate,
  },
  TRACE_HUBS: {
    help: "Files or URLs of exchanges and other hubs, whose money counts as clean, with commas between",
    parser: ({ listOf, text }) => listOf(text).optional(),
  },
  TRACE_TOKENS: {
    help: "The tokens to follow besides ETH, each as address:decimals:dust floor, with commas between",
    parser: (parsers) => tokens(parsers).optional(),
  },
  TRACE_WETH: {
    help: "The WETH contract, whose token counts as ETH",
    default: "0xC02aaA39b223FE8D0A0e5C4F27eAD9083C756Cc2",
    parser: ({ addressSchema }) => addressSchema.transform((address) => address.toLowerCase()),
  },
  TRACE_MAX_CALLS: {
    help: "The most explorer calls for one deposit",
    default: "120",
    parser: ({ wholeNumber }) => wholeNumber(4, 10_000),
  },
  TRACE_DUST_FLOOR: {
    help: "The most listed ETH that counts as dust, which never flags a deposit",
    default: "0.1",
    parser: ({ amount }) => amount(18),
  },
  TRACE_FLAG_PERCENT: { help: "The listed share that flags a deposit", default: "25", parser: percent },
  TRACE_REVIEW_PERCENT: { help: "The listed share that sends a deposit to review", default: "5", parser: percent },
  TRACE_REVIEW_FLOORS: {
    help: "A listed sum of this many dust floors goes to review, whatever its share",
    default: "10",
    parser: ({ wholeNumber }) => wholeNumber(1, 1_000_000_000),
  },
  TRACE_DUST_REVIEW_PERCENT: {
    help: "The listed share that sends a deposit to review though the sum is dust",
    default: "50",
    parser: percent,
  },
  TRACE_UNRESOLVED_PERCENT: {
    help: "The unresolved share that sends a deposit to review",
    default: "50",
    parser: percent,
  },
} satisfies SettingGroup;

export const TRACING_SETTINGS = {
  ...TRACE_SETTINGS,
  EXPLORER_DAILY_LIMIT: {
    help: "The most calls to send the explorer in a day",
    default: "100000",
    parser: ({ wholeNumber }) => wholeNumber(1, 1_000_000_000),
  },
  TRACE_MODE: {
    help: "Whether traces decide statuses (enforce), or are only recorded (observe)",
    default: "enforce",
    parser: ({ text, z }) => text.toLowerCase().pipe(z.enum(["enforce", "observe"], "must be enforce or observe")),
  },
} satisfies SettingGroup;
