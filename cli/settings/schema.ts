import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import type { SettingName } from "./catalog";
import { chainalysisSchemas } from "./chainalysis-schema";
import { consoleOrigin, origins, trustedProxies } from "./http-parsers";
import {
  amount,
  databaseUrl,
  httpUrl,
  listOf,
  privateKey,
  secondsAsMs,
  text,
  trueOrFalse,
  wholeNumber,
} from "./parsers";
import { relayerSchemas } from "./relayer-schema";
import { rewardsSchemas } from "./rewards-schema";

const earlierKeeper = text
  .regex(/^[^:\s]+\s*:\s*\d{1,15}$/, "must be none, or a list of address:last trusted block")
  .transform((entry) => ({ address: entry.split(":")[0] ?? "", lastTrustedBlock: Number(entry.split(":")[1]) }))
  .pipe(
    z.object({ address: addressSchema.transform((address) => address.toLowerCase()), lastTrustedBlock: z.number() }),
  );

const earlierKeepers = text
  .transform((value) => (value.toLowerCase() === "none" ? undefined : value))
  .pipe(listOf(earlierKeeper).default([]));

export const settingSchemas = {
  RPC_URL: listOf(httpUrl),
  RPC_TIMEOUT: secondsAsMs,
  MAX_HEAD_AGE: wholeNumber(1, 1_000_000_000),
  DEPLOYMENT: text,
  DEPLOYER_PRIVATE_KEY: privateKey.optional(),
  DATABASE_URL: databaseUrl,
  TARGET_DATABASE_URL: text.regex(/^postgres(ql)?:\/\//i, "must be postgres://…"),
  LOG_LEVEL: text
    .toLowerCase()
    .pipe(z.enum(["debug", "info", "warn", "error", "silent"], "must be debug, info, warn, error or silent")),

  KEEPER_PRIVATE_KEY: privateKey.optional(),
  KEEPER_KEYSTORE: text.optional(),
  KEEPER_KEYSTORE_PASSWORD: text.optional(),
  EARLIER_KEEPERS: earlierKeepers.optional(),
  ROUND_INTERVAL: secondsAsMs,
  FINALITY_DEPTH: wholeNumber(0, 1_000_000),
  PRIVATE_RPC_URL: listOf(httpUrl).optional(),
  MAX_FEE_GWEI: amount(9),
  URGENT_MAX_FEE_GWEI: amount(9),
  MAX_TRANSACTION_FEE: amount(18),
  LOW_BALANCE: amount(18),
  METRICS_PORT: wholeNumber(0, 65_535).optional(),
  METRICS_HOST: text,

  BLOCKLISTS: listOf(text).optional(),
  BLOCKLIST_REFRESH: wholeNumber(0, 43_200),
  SANCTIONS_ORACLE: addressSchema.optional(),
  SANCTIONS_ORACLE_RPC_URL: listOf(httpUrl).optional(),
  SANCTIONS_ORACLE_DAILY_BUDGET: wholeNumber(1, 1_000_000_000),
  SANCTIONS_ORACLE_START_BLOCK: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  SOURCE_MODULES: listOf(text).optional(),

  ...chainalysisSchemas,

  REVIEWERS: listOf(addressSchema).optional(),
  REVIEWER_PRIVATE_KEY: privateKey.optional(),
  REVIEWER_KEYSTORE: text.optional(),
  REVIEWER_KEYSTORE_PASSWORD: text.optional(),

  HOST: text,
  PORT: wholeNumber(0, 65_535),
  API_READS: text.toLowerCase().pipe(z.enum(["public", "token"], "must be public or token")),
  API_RATE_LIMIT: wholeNumber(0, 1_000_000_000),
  TRUST_PROXY: trustedProxies.optional(),
  CORS_ORIGINS: origins,
  MAX_INDEX_AGE: wholeNumber(1, 1_000_000_000),
  CONSOLE_ORIGIN: consoleOrigin.optional(),
  CONSOLE_LOCAL_SIGN_IN: trueOrFalse,

  ...relayerSchemas,

  ...rewardsSchemas,

  WALLET_FILE: text,
  WALLET_PASSWORD: text.optional(),
  WALLET_PHRASE: text.optional(),
  WALLET_VIEWING_KEY: text.optional(),
  PRIVATE_KEY: privateKey.optional(),
  POOL: addressSchema.optional(),
} satisfies Record<SettingName, z.ZodType>;

/** Times that the schema reads with `secondsAsMs` are in milliseconds here, and amounts are in wei. */
export type Settings<Name extends SettingName = SettingName> = { [N in Name]: z.output<(typeof settingSchemas)[N]> };
