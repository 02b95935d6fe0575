import type { SettingInfo } from "./catalog";

const INTERVAL = { help: "Seconds for which its answer holds, before a depositor is screened again", default: "86400" };
const BUDGET = "The most depositors to ask it about in a day";
const RATE = "The most requests to send it in a second";

export const CHAINALYSIS_CATALOG = {
  CHAINALYSIS_SANCTIONS_KEY: { help: "A key that turns on Chainalysis's sanctions API", isSecret: true },
  CHAINALYSIS_SANCTIONS_URL: { help: "The sanctions API's base URL", default: "https://public.chainalysis.com" },
  CHAINALYSIS_SANCTIONS_INTERVAL: INTERVAL,
  CHAINALYSIS_SANCTIONS_DAILY_BUDGET: { help: BUDGET, default: "100000" },
  CHAINALYSIS_SANCTIONS_RATE: { help: RATE, default: "15" },

  CHAINALYSIS_SCREENING_KEY: { help: "A key that turns on Chainalysis Address Screening", isSecret: true },
  CHAINALYSIS_SCREENING_URL: { help: "Address Screening's base URL", default: "https://api.chainalysis.com" },
  CHAINALYSIS_SCREENING_INTERVAL: INTERVAL,
  CHAINALYSIS_SCREENING_DAILY_BUDGET: { help: BUDGET, default: "10000" },
  CHAINALYSIS_SCREENING_RATE: { help: RATE, default: "30" },
  CHAINALYSIS_SCREENING_RISK_VERDICTS: {
    help: "Each risk level's verdict: clear, uncertain or flagged. Any other level is uncertain",
    default: "low:clear,medium:uncertain,high:flagged,severe:flagged",
  },

  CHAINALYSIS_DATA_KEY: { help: "A key that turns on Chainalysis Data Solutions", isSecret: true },
  CHAINALYSIS_DATA_URL: { help: "Data Solutions' base URL", default: "https://api.transpose.io" },
  CHAINALYSIS_DATA_INTERVAL: INTERVAL,
  CHAINALYSIS_DATA_DAILY_BUDGET: { help: BUDGET, default: "1000" },
  CHAINALYSIS_DATA_RATE: { help: RATE, default: "5" },
  CHAINALYSIS_DATA_CHAIN: { help: "The pools' chain, as Data Solutions names it", default: "ethereum" },
  CHAINALYSIS_DATA_DEADLINE: { help: "Seconds to wait for one depositor's query", default: "300" },
  CHAINALYSIS_DATA_ILLICIT_CATEGORIES: {
    help: "The categories whose money is illicit. The sanctioned and the flagged ones unless given",
  },
  CHAINALYSIS_DATA_REVIEW_USD: { help: "Illicit receipts of this many dollars go to review", default: "100" },
  CHAINALYSIS_DATA_FLAG_USD: {
    help: "Illicit receipts of this many dollars are flagged, if they also reach CHAINALYSIS_DATA_FLAG_PERCENT",
    default: "1000",
  },
  CHAINALYSIS_DATA_FLAG_PERCENT: { help: "The share of all receipts that must be illicit for a flag", default: "10" },
  CHAINALYSIS_DATA_UNPRICED: { help: "The verdict on an illicit transfer that has no price", default: "uncertain" },

  CHAINALYSIS_SANCTIONED_CATEGORIES: {
    help: "A depositor in one of these categories is a sanctions hit",
    default: "sanctions,sanctioned entity",
  },
  CHAINALYSIS_FLAGGED_CATEGORIES: {
    help: "A depositor in one of these categories is flagged; or none",
    default:
      "child abuse material,darknet market,drug vendor,fraud shop,illicit actor-org,malware,ransomware," +
      "sanctioned jurisdiction,scam,special measures,stolen bitcoins,stolen ether,stolen funds,terrorist financing",
  },
  CHAINALYSIS_UNCERTAIN_CATEGORIES: {
    help: "A depositor in one of these categories goes to review; or none",
    default: "high risk exchange,high risk jurisdiction,mixing,no kyc exchange,online pharmacy,protocol privacy",
  },
} satisfies Record<string, SettingInfo>;
