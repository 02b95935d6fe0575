import { z } from "zod";
import { amount, httpUrl, listOf, secondsAsMs, text, wholeNumber } from "./parsers";

const apiKey = text.regex(/^[!-~]+$/, "must be an API key, with no space or unusual character in it").optional();
const interval = wholeNumber(60, 365 * 86_400);
const dailyBudget = wholeNumber(1, 1_000_000_000);

const rateMessage = "must be a number of requests a second, from 0.01 to 1000";
const rate = text
  .regex(/^\d*\.?\d+$/, rateMessage)
  .transform(Number)
  .pipe(z.number().min(0.01, rateMessage).max(1000, rateMessage));

const VERDICTS = ["clear", "uncertain", "flagged"] as const;
const verdict = text.toLowerCase().pipe(z.enum(VERDICTS, "must be clear, uncertain or flagged"));

const riskMessage = "must be a list of level:verdict, where a verdict is clear, uncertain or flagged";
const riskVerdict = text
  .transform((entry) => entry.toLowerCase().split(/\s*[:=]\s*/))
  .pipe(z.tuple([z.string().min(1, riskMessage), z.enum(VERDICTS, riskMessage)], riskMessage));
const riskVerdicts = listOf(riskVerdict)
  .refine((pairs) => new Set(pairs.map(([level]) => level)).size === pairs.length, "names a level twice")
  .transform((pairs) => Object.fromEntries(pairs));

const categories = listOf(text).transform((names) => (names.join().toLowerCase() === "none" ? [] : names));

export const chainalysisSchemas = {
  CHAINALYSIS_SANCTIONS_KEY: apiKey,
  CHAINALYSIS_SANCTIONS_URL: httpUrl,
  CHAINALYSIS_SANCTIONS_INTERVAL: interval,
  CHAINALYSIS_SANCTIONS_DAILY_BUDGET: dailyBudget,
  CHAINALYSIS_SANCTIONS_RATE: rate,

  CHAINALYSIS_SCREENING_KEY: apiKey,
  CHAINALYSIS_SCREENING_URL: httpUrl,
  CHAINALYSIS_SCREENING_INTERVAL: interval,
  CHAINALYSIS_SCREENING_DAILY_BUDGET: dailyBudget,
  CHAINALYSIS_SCREENING_RATE: rate,
  CHAINALYSIS_SCREENING_RISK_VERDICTS: riskVerdicts,

  CHAINALYSIS_DATA_KEY: apiKey,
  CHAINALYSIS_DATA_URL: httpUrl,
  CHAINALYSIS_DATA_INTERVAL: interval,
  CHAINALYSIS_DATA_DAILY_BUDGET: dailyBudget,
  CHAINALYSIS_DATA_RATE: rate,
  CHAINALYSIS_DATA_CHAIN: text.toLowerCase().regex(/^[a-z]\w*$/, "must be a chain's name, such as ethereum"),
  CHAINALYSIS_DATA_DEADLINE: secondsAsMs,
  CHAINALYSIS_DATA_ILLICIT_CATEGORIES: categories.optional(),
  CHAINALYSIS_DATA_REVIEW_USD: amount(2),
  CHAINALYSIS_DATA_FLAG_USD: amount(2),
  CHAINALYSIS_DATA_FLAG_PERCENT: wholeNumber(0, 100),
  CHAINALYSIS_DATA_UNPRICED: verdict,

  CHAINALYSIS_SANCTIONED_CATEGORIES: listOf(text),
  CHAINALYSIS_FLAGGED_CATEGORIES: categories,
  CHAINALYSIS_UNCERTAIN_CATEGORIES: categories,
};
