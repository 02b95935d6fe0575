import { ZeroAddress } from "ethers";
import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import { parseInput, versionRefusal } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";

const MAX_KEEPERS = 16;
const SECONDS_IN = { s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION = 'must be a whole number with a unit of s, m, h or d, such as "7d"';
const AMOUNT = `must be a string in the asset's units, such as "0.5", or in its smallest unit, such as "500 wei"`;

/** In seconds. A bare number is refused, since 7 is as likely to mean days. */
export const durationSchema = z
  .string(DURATION)
  .trim()
  .regex(/^\d+ ?[smhd]$/, DURATION)
  .transform((text) => Number.parseInt(text, 10) * SECONDS_IN[text.slice(-1) as keyof typeof SECONDS_IN])
  .refine((seconds) => seconds < 2 ** 32, "is too long");

export const amountSchema = z
  .string(AMOUNT)
  .trim()
  .regex(/^(\d+(\.\d+)?|\d+ wei)$/, AMOUNT);

export const accountSchema = addressSchema.refine((address) => address !== ZeroAddress, "is the zero address");

export const accounts = z
  .array(accountSchema)
  .refine((list) => new Set(list).size === list.length, "names an address twice");
export const someAccounts = accounts.min(1, "must name an address");

export const timelockSchema = (defaultDelay: string) =>
  z.strictObject({
    delay: durationSchema.prefault(defaultDelay),
    proposers: someAccounts,
    executors: someAccounts.optional(),
  });

const poolConfigSchema = (testnet?: boolean) =>
  z
    .strictObject({
      /** The zero address stands for ETH from here on, as in the contracts. */
      asset: z
        .preprocess(
          (asset) => (typeof asset === "string" && /^eth$/i.test(asset) ? undefined : asset),
          accountSchema.optional(),
        )
        .optional()
        .transform((asset) => asset ?? ZeroAddress),
      mode: z.enum(["enforced", "open"]).default("enforced"),
      denomination: amountSchema.optional(),
      minimumDeposit: amountSchema.optional(),
      maximumDeposit: amountSchema.optional(),
      waitingPeriod: durationSchema.prefault(testnet ? "10m" : "7d"),
      sanctionsOracle: accountSchema.optional(),
    })
    .refine(
      (pool) => !(pool.denomination && (pool.minimumDeposit || pool.maximumDeposit)),
      "has a denomination, so it takes no deposit limits",
    );

const configSchema = (testnet?: boolean) =>
  z.strictObject({
    version: z.literal(1, versionRefusal(1)).default(1),
    chainId: z.number().int().positive().optional(),
    timelock: timelockSchema("2d").optional(),
    guardians: someAccounts.optional(),
    keepers: someAccounts.max(MAX_KEEPERS, `may name at most ${MAX_KEEPERS} addresses`).optional(),
    reviewers: accounts.optional(),
    pools: z.array(poolConfigSchema(testnet)).min(1, "must name a pool").prefault([{}]),
  });

export interface ConfigOptions {
  /** From the `--testnet` flag. No file can set it. */
  testnet?: boolean;
}

export type DeployConfig = z.output<ReturnType<typeof configSchema>> & ConfigOptions;
export type PoolConfig = z.output<ReturnType<typeof poolConfigSchema>>;

/** The configuration identifies a run. `testnet` is added only when set, so that older journals still match. */
export const withOptions = <Config>(config: Config, { testnet }: ConfigOptions): Config & ConfigOptions => ({
  ...config,
  ...(testnet && { testnet }),
});

export const parseConfig = (json: unknown, name = "The configuration", options: ConfigOptions = {}): DeployConfig =>
  withOptions(parseInput(configSchema(options.testnet), json, name), options);

export const parsePoolConfig = (json: unknown, { testnet }: ConfigOptions): PoolConfig =>
  parseInput(poolConfigSchema(testnet), json, "The pool");

/** With no file, every field has its default. */
export const readConfig = async (path: string | undefined, options?: ConfigOptions): Promise<DeployConfig> =>
  parseConfig(await readConfigFile(path), `The configuration file ${path}`, options);

export const readConfigFile = async (path: string | undefined): Promise<unknown> =>
  path === undefined ? {} : readJsonFile(path, "INVALID_INPUT");
