import { z } from "zod";
import { parseInput, versionRefusal } from "../../sdk/common/parse";
import {
  accountSchema,
  accounts,
  amountSchema,
  type ConfigOptions,
  durationSchema,
  readConfigFile,
  someAccounts,
  timelockSchema,
  withOptions,
} from "../core/config";

/** As `KeeperStaking` has it, in seconds. */
export const MAX_WITHDRAWAL_DELAY = 7 * 86_400;

const GENESIS = 'must be a date in UTC, such as "2027-01-05", or Unix seconds';

export const withdrawalDelaySchema = durationSchema.refine(
  (seconds) => seconds > 0 && seconds <= MAX_WITHDRAWAL_DELAY,
  "must be from 1s to 7d",
);

const genesisSchema = z
  .union([z.number().int(), z.iso.date(GENESIS)], GENESIS)
  .transform((time) => (typeof time === "number" ? time : Date.parse(time) / 1000))
  // Milliseconds would put the first week tens of thousands of years away.
  .refine((seconds) => seconds > 0 && seconds < 2 ** 32, GENESIS);

const configSchema = z.strictObject({
  version: z.literal(1, versionRefusal(1)).default(1),
  chainId: z.number().int().positive().optional(),
  token: accountSchema.optional(),
  timelock: timelockSchema("9d").optional(),
  keepers: accounts.optional(),
  distributors: someAccounts.optional(),
  oracles: accounts.optional(),
  withdrawalDelay: withdrawalDelaySchema.prefault("2d"),
  weeklyBudget: amountSchema.default("1300000"),
  genesis: genesisSchema.optional(),
  sanctionsOracle: accountSchema.optional(),
  nftRegistry: accountSchema.optional(),
});

export type RewardsConfig = z.output<typeof configSchema> & ConfigOptions;

export const parseRewardsConfig = (json: unknown, name = "The configuration"): RewardsConfig =>
  parseInput(configSchema, json, name);

/** With no file, every field has its default. */
export const readRewardsConfig = async (
  path: string | undefined,
  options: ConfigOptions = {},
): Promise<RewardsConfig> =>
  withOptions(parseRewardsConfig(await readConfigFile(path), `The configuration file ${path}`), options);
