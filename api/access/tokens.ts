import { createHash, randomBytes } from "node:crypto";
import { ListDaoError } from "../../sdk/common/errors";
import { clockSeconds } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";

export type Token = Awaited<ReturnType<typeof getTokens>>[number];

/** A token is 256 random bits, so a fast hash with no salt is enough. */
export const hashOfToken = (secret: string): string => createHash("sha256").update(secret).digest("hex");

/** Gives the new token, which cannot be had again. */
export async function createToken(db: Db, token: Pick<Token, "name" | "scopes" | "rateLimit">): Promise<string> {
  const { name, scopes, rateLimit: rate_limit } = token;
  const secret = `listdao_${randomBytes(32).toString("base64url")}`;
  const added = await db
    .insertInto("api_tokens")
    .values({ hash: hashOfToken(secret), name, scopes: scopes.join(), rate_limit, created_at: clockSeconds() })
    .onConflict((conflict) => conflict.column("name").doNothing())
    .returning("name")
    .executeTakeFirst();
  if (!added) throw new ListDaoError("INVALID_INPUT", `A token has been named ${name} already: choose another name`);
  return secret;
}

export async function revokeToken(db: Db, name: string): Promise<void> {
  const { numUpdatedRows } = await db
    .updateTable("api_tokens")
    .set((eb) => ({ revoked_at: eb.fn.coalesce("revoked_at", eb.val(clockSeconds())) }))
    .where("name", "=", name)
    .executeTakeFirstOrThrow();
  // The name is not repeated: it may be the token itself.
  if (numUpdatedRows === 0n) throw new ListDaoError("INVALID_INPUT", "No token has that name: see listdao tokens list");
}

/** Revoked ones too, oldest first. */
export async function getTokens(db: Db) {
  const rows = await db
    .selectFrom("api_tokens")
    .select(["hash", "name", "scopes", "rate_limit as rateLimit", "created_at as createdAt", "revoked_at as revokedAt"])
    .orderBy("created_at")
    .orderBy("name")
    .execute();
  return rows.map((row) => ({ ...row, scopes: row.scopes.split(",") }));
}
