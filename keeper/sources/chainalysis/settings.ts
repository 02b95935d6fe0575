import type { Parsers, SettingGroup } from "../../../service/settings/setting";

const INTERVAL = { help: "Seconds for which its answer holds, before a depositor is screened again", default: "86400" };
const BUDGET = "The most depositors to ask it about in a day";
const RATE = "The most requests to send it in a second";
const VERDICTS = ["clear", "uncertain", "flagged"] as const;

const apiKey = (parsers: Parsers) => parsers.apiKey.optional();

const interval = ({ wholeNumber }: Parsers) => wholeNumber(60, 365 * 86_400);

const dailyBudget = ({ wholeNumber }: Parsers) => wholeNumber(1, 1_000_000_000);

const verdict = ({ text, z }: Parsers) =>
  text.toLowerCase().pipe(z.enum(VERDICTS, "must be clear, uncertain or flagged"));

const categories = ({ listOf, text }: Parsers) =>
  listOf(text).transform((names) => (names.join().toLowerCase() === "none" ? [] : names));

const rate = ({ requestRate }: Parsers) => requestRate;

function riskVerdicts({ listOf, text, z }: Parsers) {
  const riskMessage = "must be a list of level:verdict, where a verdict is clear, uncertain or flagged";
  const riskVerdict = text
    .transform((entry) => entry.toLowerCase().split(/\s*[:=]\s*/))
    .pipe(z.tuple([z.string().min(1, riskMessage), z.enum(VERDICTS, riskMessage)], riskMessage));
  return listOf(riskVerdict)
    .refine((pairs) => new Set(pairs.map(([level]) => level)).size === pairs.length, "names a level twice")
    .transform((pairs) => Object.fromEntries(pairs));
}

/** All that a query of Data Solutions needs. */
export const DATA_ACCESS_SETTINGS = {
  CHAINALYSIS_DATA_KEY: { help: "A key that turns on Chainalysis Data Solutions", isSecret: true, parser: apiKey },
  CHAINALYSIS_DATA_URL: {
    help: "Data Solutions' base URL",
    default: "https://api.transpose.io",
    parser: ({ httpUrl }) => httpUrl,
  },
} satisfies SettingGroup;

export const CHAINALYSIS_SETTINGS = {
  CHAINALYSIS_SANCTIONS_KEY: {
    help: "A key that turns on Chainalysis's sanctions API",
    isSecret: true,
    parser: apiKey,
  },
  CHAINALYSIS_SANCTIONS_URL: {
    help: "The sanctions API's base URL",
    default: "https://public.chainalysis.com",
    parser: ({ httpUrl }) => httpUrl,
  },
  CHAINALYSIS_SANCTIONS_INTERVAL: { ...INTERVAL, parser: interval },
  CHAINALYSIS_SANCTIONS_DAILY_BUDGET: { help: BUDGET, default: "100000", parser: dailyBudget },
  CHAINALYSIS_SANCTIONS_RATE: { help: RATE, default: "15", parser: rate },
  CHAINALYSIS_SCREENING_KEY: {
    help: "A key that turns on Chainalysis Address Screening",
    isSecret: true,
    parser: apiKey,
  },
  CHAINALYSIS_SCREENING_URL: {
    help: "Address Screening's base URL",
    default: "https://api.chainalysis.com",
    parser: ({ httpUrl }) => httpUrl,
  },
  CHAINALYSIS_SCREENING_INTERVAL: { ...INTERVAL, parser: interval },
  CHAINALYSIS_SCREENING_DAILY_BUDGET: { help: BUDGET, default: "10000", parser: dailyBudget },
  CHAINALYSIS_SCREENING_RATE: { help: RATE, default: "30", parser: rate },
  CHAINALYSIS_SCREENING_RISK_VERDICTS: {
    help: "Each risk level's verdict: clear, uncertain or flagged. Any other level is uncertain",
    default: "low:clear,medium:uncertain,high:flagged,severe:flagged",
    parser: riskVerdicts,
  },
  ...DATA_ACCESS_SETTINGS,
  CHAINALYSIS_DATA_INTERVAL: { ...INTERVAL, parser: interval },
  CHAINALYSIS_DATA_DAILY_BUDGET: { help: BUDGET, default: "1000", parser: dailyBudget },
  CHAINALYSIS_DATA_RATE: { help: RATE, default: "5", parser: rate },
  CHAINALYSIS_DATA_CHAIN: {
    help: "The pools' chain, as Data Solutions names it",
    default: "ethereum",
    parser: ({ text }) => text.toLowerCase().regex(/^[a-z]\w*$/, "must be a chain's name, such as ethereum"),
  },
  CHAINALYSIS_DATA_DEADLINE: {
    help: "Seconds to wait for one depositor's query",
    default: "300",
    parser: ({ secondsAsMs }) => secondsAsMs,
  },
  CHAINALYSIS_DATA_ILLICIT_CATEGORIES: {
    help: "The categories whose money is illicit. The sanctioned and the flagged ones unless given",
    parser: (parsers) => categories(parsers).optional(),
  },
  CHAINALYSIS_DATA_REVIEW_USD: {
    help: "Illicit receipts of this many dollars go to review",
    default: "100",
    parser: ({ amount }) => amount(2),
  },
  CHAINALYSIS_DATA_FLAG_USD: {
    help: "Illicit receipts of this many dollars are flagged, if they also reach CHAINALYSIS_DATA_FLAG_PERCENT",
    default: "1000",
    parser: ({ amount }) => amount(2),
  },
  CHAINALYSIS_DATA_FLAG_PERCENT: {
    help: "The share of all receipts that must be illicit for a flag",
    default: "10",
    parser: ({ wholeNumber }) => wholeNumber(0, 100),
  },
  CHAINALYSIS_DATA_UNPRICED: {
    help: "The verdict on an illicit transfer that has no price",
    default: "uncertain",
    parser: verdict,
  },
  CHAINALYSIS_SANCTIONED_CATEGORIES: {
    help: "A depositor in one of these categories is a sanctions hit",
    default: "sanctions,sanctioned entity",
    parser: ({ listOf, text }) => listOf(text),
  },
  CHAINALYSIS_FLAGGED_CATEGORIES: {
    help: "A depositor in one of these categories is flagged; or none",
    default:
      "child abuse material,darknet market,drug vendor,fraud shop,illicit actor-org,malware,ransomware," +
      "sanctioned jurisdiction,scam,special measures,stolen bitcoins,stolen ether,stolen funds,terrorist financing",
    parser: categories,
  },
  CHAINALYSIS_UNCERTAIN_CATEGORIES: {
    help: "A depositor in one of these categories goes to review; or none",
    default: "high risk exchange,high risk jurisdiction,mixing,no kyc exchange,online pharmacy,protocol privacy",
    parser: categories,
  },
} satisfies SettingGroup;
