import { parseUnits } from "ethers";
import { z } from "zod";
import { httpUrl, listOf, privateKey, text, wholeNumber } from "./parsers";

const percentMessage = "must be a percentage from 0 to 100, with at most two decimals";

const percentAsBps = text
  .regex(/^\d{1,3}(\.\d\d?)? ?%?$/, percentMessage)
  .transform((value) => parseUnits(value.replace(/ ?%$/, ""), 2))
  .pipe(z.bigint().max(10_000n, percentMessage));

/** Amounts stay text here, since only the token knows its decimals. Percentages become basis points. */
export const rewardsSchemas = {
  REWARDS_DEPLOYMENT: text,
  REWARDS_RECORD: text.optional(),
  STAKING_RPC_URL: listOf(httpUrl).optional(),
  STAKING_FINALITY_DEPTH: wholeNumber(0, 1_000_000).optional(),
  REWARDS_ORACLE_START_BLOCK: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  PARTICIPATION_THRESHOLD: percentAsBps,
  MINIMUM_SELF_STAKE: text,
  COMMISSION: percentAsBps,
  MINIMUM_PAYOUT: text,
  KYC_THRESHOLD: text.optional(),
  CLAIM_PRIVATE_KEY: privateKey.optional(),
  CLAIM_KEYSTORE: text.optional(),
  CLAIM_KEYSTORE_PASSWORD: text.optional(),
};
