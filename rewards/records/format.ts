import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import { ListDaoError } from "../../sdk/common/errors";
import { versionRefusal } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";

// A record is a folder. Its index names the distributions that count, each a folder that never changes once named.

export const RECORD_VERSION = 1;

const version = z.literal(RECORD_VERSION, versionRefusal(RECORD_VERSION));
const hash = z.string().regex(/^0x[0-9a-f]{64}$/, "must be 32 bytes of hex");
const wei = z
  .string()
  .regex(/^\d{1,78}$/, "must be a whole number in a string")
  .transform(BigInt);

const distributionSchema = z.looseObject({
  merkleRoot: hash,
  /** All that this distribution and those before it awarded, held amounts included. */
  total: wei,
  accountsHash: hash,
  /** Null if it only approves accounts. */
  period: z.object({ start: z.int(), end: z.int() }).nullable(),
});

const indexSchema = z.looseObject({
  version,
  chainId: z.int(),
  contract: addressSchema,
  token: addressSchema,
  decimals: z.int(),
  /** Oldest first. Their folders are numbered from 1. */
  distributions: z.array(distributionSchema),
});

const accountSchema = z.object({
  cumulativeAmount: wei,
  heldAmount: wei,
  isApproved: z.boolean(),
  isSanctioned: z.boolean(),
});

const accountsSchema = z.object({ version, accounts: z.record(z.string().regex(/^0x[0-9a-f]{40}$/), accountSchema) });

const proofSchema = z.object({
  version,
  cumulativeAmount: wei,
  heldAmount: wei,
  merkleRoot: hash,
  /** Null for an account with no leaf. */
  proof: z.array(hash).nullable(),
});

export type RecordIndex = z.output<typeof indexSchema>;
export type RecordedAccount = z.output<typeof accountSchema>;
export type RecordedProof = Omit<z.output<typeof proofSchema>, "version">;

export const INDEX_FILE = "index.json";
export const ACCOUNTS_FILE = "accounts.json";
export const distributionFolder = (record: string, number: number) => join(record, "distributions", `${number}`);
/** Within a distribution's folder. `account` is in lower case. */
export const proofFile = (account: string) => join("proofs", account.slice(2, 4), `${account}.json`);

async function read<Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema>> {
  const result = schema.safeParse(await readJsonFile(path, "REWARD_RECORD"));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new ListDaoError(
    "REWARD_RECORD",
    `${path} is not valid: ${issue?.path.join(".") || "content"}: ${issue?.message}`,
  );
}

/** Gives nothing if nothing is recorded there yet. */
export async function readRecordIndex(record: string): Promise<RecordIndex | undefined> {
  const path = join(record, INDEX_FILE);
  return existsSync(path) ? read(path, indexSchema) : undefined;
}

export async function readRecordedAccounts(record: string, number: number): Promise<Map<string, RecordedAccount>> {
  const { accounts } = await read(join(distributionFolder(record, number), ACCOUNTS_FILE), accountsSchema);
  return new Map(Object.entries(accounts));
}

/** The number of the newest distribution, or of the newest with a root; 0 if there is none. */
export const findDistribution = (index: RecordIndex | undefined, root?: string): number =>
  (index?.distributions ?? []).findLastIndex(({ merkleRoot }) => merkleRoot === (root ?? merkleRoot)) + 1;

/** Gives nothing for an account that has never been awarded anything. */
export async function readProof(record: string, number: number, account: string): Promise<RecordedProof | undefined> {
  const folder = distributionFolder(record, number);
  const path = join(folder, proofFile(account.toLowerCase()));
  if (existsSync(path)) return read(path, proofSchema);
  if (!existsSync(folder)) throw new ListDaoError("REWARD_RECORD", `The record lacks its folder ${folder}`);
  return undefined;
}
