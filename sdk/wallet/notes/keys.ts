import {
  computeHmac,
  concat,
  dataSlice,
  getAddress,
  Mnemonic,
  randomBytes,
  sha256,
  toBeHex,
  toUtf8Bytes,
} from "ethers";
import { ListDaoError } from "../../common/errors";
import type { PoolId } from "../../protocol/context";
import { FIELD, toHex32 } from "../../protocol/field";
import { ownerOf } from "../../protocol/note";
import { normalizePhrase } from "./phrase";

const VIEWING_KEY_PREFIX = "listdao-view-v1-";

/** A wallet's keys for one pool. All but `spendKey` is the viewing key. */
export interface Keys {
  pool: PoolId;
  owner: bigint;
  /** 32 bytes of hex, from which every note's secret comes. */
  secretSeed: string;
  spendKey?: bigint;
}

/** A new BIP-39 phrase of 24 English words. */
export const createPhrase = (): string => Mnemonic.entropyToPhrase(randomBytes(32));

const derive = (key: string, label: string, ...data: string[]) =>
  computeHmac("sha512", key, concat([toUtf8Bytes(`listdao/v1/${label}`), ...data]));

const toField = (bytes: string) => BigInt(bytes) % FIELD;

export function keysOfPhrase(phrase: string, pool: PoolId): Keys {
  const seed = Mnemonic.fromPhrase(normalizePhrase(phrase)).computeSeed();
  const scope = [toBeHex(pool.chainId, 32), pool.address];
  const spendKey = toField(derive(seed, "spend-key", ...scope));
  const secretSeed = dataSlice(derive(seed, "secret-seed", ...scope), 0, 32);
  return { pool, owner: ownerOf(spendKey), secretSeed, spendKey };
}

export const depositSecretOf = ({ secretSeed }: Keys, counter: number): bigint =>
  toField(derive(secretSeed, "deposit", toBeHex(counter, 32)));

/** Apart from the deposits' secrets, whose precommitments are public even when their deposit fails. */
export const changeSecretOf = ({ secretSeed }: Keys, spentCommitment: bigint): bigint =>
  toField(derive(secretSeed, "change", toHex32(spentCommitment)));

/** Names a wallet in storage, and tells nothing of its keys. */
export const fingerprintOf = ({ secretSeed }: Keys): string => derive(secretSeed, "fingerprint").slice(2, 34);

const checksumOf = (body: string) => dataSlice(sha256(body), 0, 4);

export function viewingKeyOf({ pool, owner, secretSeed }: Keys): string {
  const body = concat([toBeHex(pool.chainId, 8), pool.address, toHex32(owner), secretSeed]);
  return VIEWING_KEY_PREFIX + concat([body, checksumOf(body)]).slice(2);
}

export function keysOfViewingKey(viewingKey: string): Keys {
  const digits = new RegExp(`^${VIEWING_KEY_PREFIX}([0-9a-f]{192})$`).exec(
    `${viewingKey}`.replace(/\s/g, "").toLowerCase(),
  );
  if (!digits) throw invalid(`A viewing key is ${VIEWING_KEY_PREFIX} and 192 hex digits: copy all of it`);
  const part = (from: number, to: number) => dataSlice(`0x${digits[1]}`, from, to);
  if (checksumOf(part(0, 92)) !== part(92, 96)) throw invalid("The viewing key has a wrong checksum: copy it again");
  const pool = { chainId: Number(part(0, 8)), address: getAddress(part(8, 28)) };
  return { pool, owner: BigInt(part(28, 60)), secretSeed: part(60, 92) };
}

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);
