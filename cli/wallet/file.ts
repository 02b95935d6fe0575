import { existsSync, lstatSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { dirname } from "node:path";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { sleep } from "../../sdk/common/sleep";
import type { RecordStore } from "../../sdk/common/store";
import { flushFolder, replacePrivateFile } from "../../sdk/node/durable-write";
import { nodeScrypt } from "../../sdk/node/scrypt";
import { readTextFile } from "../../sdk/node/text-file";
import { parseEnvelope } from "../../sdk/wallet/file/envelope";
import {
  createKeyWith,
  unlockWith,
  type WalletFileContent,
  type WalletFileKey,
} from "../../sdk/wallet/file/wallet-file";
import { tryLockSqlite } from "../../service/database/sqlite";

const LOCK_TIMEOUT_MS = 10_000;

export type Identity = Pick<WalletFileContent, "secret" | "depositors">;

/** An open wallet file, which no other command can use until it is closed. */
export interface WalletFile extends Identity {
  records: RecordStore;
  isEncryptedUnder(password: string): boolean;
  /** Keeps all that the file holds. */
  changePassword(password: string): Promise<void>;
  close(): void;
}

const failure = (message: string) => new ListDaoError("STORAGE", message);

export function requireNoFileAt(path: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false })) return;
  throw failure(`${path} already exists, and is never overwritten: set another WALLET_FILE`);
}

export async function createWalletFile(path: string, identity: Identity, password: string, cost?: number) {
  const key = await createKeyWith(nodeScrypt, password, cost);
  const { release } = await lock(path, LOCK_TIMEOUT_MS);
  try {
    requireNoFileAt(path);
    await save(path, { ...identity, records: {} }, key);
  } finally {
    release();
  }
}

/** The password is asked for only once the file is seen to be a wallet. Several are tried in turn. */
export async function openWalletFile(
  given: string,
  passwords: () => Promise<string | string[]>,
  timeoutMs = LOCK_TIMEOUT_MS,
): Promise<WalletFile> {
  if (!existsSync(given)) {
    throw failure(`There is no wallet at ${given}: run \`listdao wallet create\` or \`restore\`, or set WALLET_FILE`);
  }
  // Saving must replace a link's target, and not the link.
  const path = await realpath(given);
  await readWallet(path);
  const candidates = [await passwords()].flat();
  const { release } = await lock(path, timeoutMs);
  try {
    // Another command may have saved it meanwhile, or changed its password.
    const opened = await decrypt(await readWallet(path), candidates);
    if (!opened) throw failure(`The password does not open ${given}, or the file is damaged`);
    let { content, key, password } = opened;
    const records: RecordStore = {
      get: (name) => content.records[name],
      async set(name, record) {
        const changed = { ...content, records: { ...content.records, [name]: record } };
        await save(path, changed, key);
        content = changed;
      },
    };
    return {
      secret: content.secret,
      depositors: content.depositors,
      records,
      isEncryptedUnder: (other) => other === password,
      async changePassword(next) {
        const nextKey = await createKeyWith(nodeScrypt, next);
        await save(path, content, nextKey);
        [key, password] = [nextKey, next];
      },
      close: release,
    };
  } catch (error) {
    release();
    throw error;
  }
}

async function decrypt(text: string, passwords: string[]) {
  for (const password of passwords) {
    try {
      return { ...(await unlockWith(nodeScrypt, text, password)), password };
    } catch (error) {
      if (!(error instanceof ListDaoError && error.code === "WRONG_PASSWORD")) throw error;
    }
  }
  return undefined;
}

async function readWallet(path: string): Promise<string> {
  const text = await readTextFile(path, "STORAGE");
  parseEnvelope(text, path);
  return text;
}

/** The system ends this lock with the process, so a crash leaves none behind. */
async function lock(path: string, timeoutMs: number): Promise<{ release(): void }> {
  for (const end = Date.now() + timeoutMs; ; await sleep(100)) {
    const held = await attempt(path, async () => tryLockSqlite(path));
    if (held) return held;
    if (Date.now() >= end) throw failure(`Another command is using ${path}: wait until it has ended`);
  }
}

/** After a crash or a power cut at any step, the file is either the old one or the new one. */
async function save(path: string, content: WalletFileContent, key: WalletFileKey): Promise<void> {
  const text = await key.encrypt(content);
  return attempt(path, async () => {
    await replacePrivateFile(path, text);
    await flushFolder(dirname(path));
  });
}

async function attempt<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw new ListDaoError("STORAGE", `Cannot write in the folder of ${path}: ${messageOf(cause)}`, { cause });
  }
}
