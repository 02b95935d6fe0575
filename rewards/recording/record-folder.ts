import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { stringifyWithBigints } from "../../sdk/common/json";
import { flushFolder } from "../../sdk/node/durable-write";
import { batchesOf } from "../../service/database/batches";
import { tryLockSqlite } from "../../service/database/sqlite";
import { type Awards, type ClaimTree, totalOf } from "../formula/awards";
import type { Period } from "../formula/period";
import {
  ACCOUNTS_FILE,
  distributionFolder,
  INDEX_FILE,
  proofFile,
  RECORD_VERSION,
  type RecordIndex,
  readRecordedAccounts,
  readRecordIndex,
} from "../records/format";

/** Enough at once for the file system to flush them together. */
const FILES_AT_ONCE = 128;

export type RecordIdentity = Pick<RecordIndex, "chainId" | "contract" | "token" | "decimals">;

export interface RewardRecord {
  folder: string;
  index: RecordIndex;
  /** As of the newest distribution. */
  awards: Awards;
}

export interface Distribution {
  period: Period | null;
  /** More for its entry in the index. */
  details: object;
  awards: Awards;
  tree: ClaimTree;
  /** More files for its folder, by name. */
  files: Record<string, object>;
}

/** Amounts go into JSON as decimal strings. */
export const toJson = (content: unknown): string => stringifyWithBigints(content, 2);

const sorted = (awards: Awards) => [...awards].sort(([a], [b]) => (a < b ? -1 : 1));

/** Of the content and not the bytes, so that an editor's line ends change nothing. */
function hashOf(awards: Awards): string {
  const hash = createHash("sha256");
  for (const [address, { cumulativeAmount, heldAmount, isApproved, isSanctioned }] of sorted(awards)) {
    hash.update(`${[address, cumulativeAmount, heldAmount, isApproved, isSanctioned]}\n`);
  }
  return `0x${hash.digest("hex")}`;
}

/** A folder with no index is a record with no distribution. One of another contract is refused. */
export async function readRecord(folder: string, identity: RecordIdentity): Promise<RewardRecord> {
  const index = (await readRecordIndex(folder)) ?? { version: RECORD_VERSION, ...identity, distributions: [] };
  if (index.chainId !== identity.chainId || index.contract !== identity.contract) {
    const message = `The record ${folder} belongs to another rewards contract (${index.contract} on chain ${index.chainId})`;
    throw new ListDaoError("REWARD_RECORD", message);
  }
  const newest = index.distributions.at(-1);
  if (!newest) return { folder, index, awards: new Map() };

  const awards = await readRecordedAccounts(folder, index.distributions.length);
  if (hashOf(awards) !== newest.accountsHash || totalOf(awards) !== newest.total) {
    const file = join(distributionFolder(folder, index.distributions.length), ACCOUNTS_FILE);
    throw new ListDaoError("REWARD_RECORD", `${file} does not match ${INDEX_FILE}: restore both as they were recorded`);
  }
  return { folder, index, awards };
}

/** Has the record to itself while `change` runs. The system releases the lock however the process ends. */
export async function changeRecord<T>(
  folder: string,
  identity: RecordIdentity,
  change: (record: RewardRecord) => Promise<T>,
): Promise<T> {
  const lock = await explainFailure(folder, async () => tryLockSqlite(join(folder, ".record")));
  if (!lock)
    throw new ListDaoError("REWARD_RECORD", `Another process is recording in ${folder}: try again when it is done`);
  try {
    const record = await readRecord(folder, identity);
    // A crash can leave the next folder behind, and no other.
    const later = distributionFolder(folder, record.index.distributions.length + 2);
    if (existsSync(later)) throw new ListDaoError("REWARD_RECORD", `${INDEX_FILE} is older than ${later}: restore it`);
    return await change(record);
  } finally {
    lock.release();
  }
}

/**
 * Adds a distribution, within `changeRecord`, and gives its folder. Replacing the index is the one step that changes
 * what the record says, and it comes once all else is on disk. What a crash leaves before that, the next call removes.
 */
export function appendDistribution({ folder, index }: RewardRecord, distribution: Distribution): Promise<string> {
  const { period, details, awards, tree } = distribution;
  const target = distributionFolder(folder, index.distributions.length + 1);
  const [draft, indexDraft] = [join(folder, ".draft"), join(folder, ".draft.json")];
  const entry = { merkleRoot: tree.root, total: totalOf(awards), accountsHash: hashOf(awards), period, ...details };

  return explainFailure(folder, async () => {
    for (const leftover of [target, draft]) await rm(leftover, { recursive: true, force: true });
    await writeFiles(draft, filesOf(distribution));
    await mkdir(dirname(target), { recursive: true });
    await rename(draft, target);
    await flushFolder(dirname(target));

    await writeJson(indexDraft, { ...index, distributions: [...index.distributions, entry] });
    await rename(indexDraft, join(folder, INDEX_FILE));
    await flushFolder(folder);
    return target;
  });
}

function filesOf({ awards, tree, files }: Distribution): [name: string, content: object][] {
  const version = RECORD_VERSION;
  const proofs = [...awards].map(([account, { cumulativeAmount, heldAmount }]): [string, object] => [
    proofFile(account),
    { version, account, cumulativeAmount, heldAmount, merkleRoot: tree.root, proof: tree.proofOf(account) },
  ]);
  return [
    [ACCOUNTS_FILE, { version, accounts: Object.fromEntries(sorted(awards)) }],
    ...proofs,
    ...Object.entries(files),
  ];
}

async function writeFiles(root: string, files: [name: string, content: object][]): Promise<void> {
  const folders = new Set(files.flatMap(([name]) => [dirname(name), dirname(dirname(name))]));
  for (const folder of folders) await mkdir(join(root, folder), { recursive: true });
  for (const batch of batchesOf(files, FILES_AT_ONCE)) {
    await Promise.all(batch.map(([name, content]) => writeJson(join(root, name), content)));
  }
  for (const folder of folders) await flushFolder(join(root, folder));
}

const writeJson = (path: string, content: object) => writeFile(path, `${toJson(content)}\n`, { flush: true });

const explainFailure = <T>(folder: string, write: () => Promise<T>): Promise<T> =>
  write().catch((cause) => {
    throw new ListDaoError("REWARD_RECORD", `Cannot write the record ${folder}: ${messageOf(cause)}`, { cause });
  });
