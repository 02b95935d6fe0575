import { createHash, randomBytes } from "node:crypto";
import { getProgress } from "../../../keeper";
import { clockSeconds } from "../../../sdk/common/time";
import type { Db } from "../../../service/database/schema";

// Only hashes are stored, so whoever reads the database or a backup cannot sign in.

const hashOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");

export async function issueNonce(db: Db, address: string, expiresAt: number): Promise<string> {
  const nonce = randomBytes(16).toString("hex");
  await db.deleteFrom("sign_in_nonces").where("expires_at", "<=", clockSeconds()).execute();
  await db
    .insertInto("sign_in_nonces")
    .values({ hash: hashOf(nonce), address: address.toLowerCase(), expires_at: expiresAt })
    .execute();
  return nonce;
}

/** True once, for a live nonce of this address, however many copies are asked at the same moment. */
export async function spendNonce(db: Db, address: string, nonce: string): Promise<boolean> {
  const spent = await db
    .deleteFrom("sign_in_nonces")
    .where((eb) => eb.and({ hash: hashOf(nonce), address: address.toLowerCase() }))
    .where("expires_at", ">", clockSeconds())
    .returning("hash")
    .execute();
  return spent.length === 1;
}

/** Gives the secret that stands for the sign-in. */
export async function startSignIn(db: Db, address: string, expiresAt: number): Promise<string> {
  const token = randomBytes(32).toString("hex");
  const block = (await getProgress(db))?.block ?? -1;
  await db.deleteFrom("sign_ins").where("expires_at", "<=", clockSeconds()).execute();
  await db
    .insertInto("sign_ins")
    .values({ hash: hashOf(token), address: address.toLowerCase(), expires_at: expiresAt, block })
    .execute();
  return token;
}

export const getSignIn = (db: Db, token: string) =>
  db
    .selectFrom("sign_ins")
    .select(["address", "block"])
    .where("hash", "=", hashOf(token))
    .where("expires_at", ">", clockSeconds())
    .executeTakeFirst();

export async function endSignIn(db: Db, token: string): Promise<void> {
  await db.deleteFrom("sign_ins").where("hash", "=", hashOf(token)).execute();
}
