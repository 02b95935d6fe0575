import { z } from "zod";
import { SCOPES } from "../../api/access/scopes";
import { createToken, getTokens, revokeToken } from "../../api/access/tokens";
import { ListDaoError } from "../../sdk/common/errors";
import { isoTime } from "../../sdk/common/time";
import type { DATABASE_SETTINGS } from "../../service/database/settings";
import { listOf, text, wholeNumber } from "../../service/settings/parsers";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";

type TokenInvocation<Options = object> = Invocation<typeof DATABASE_SETTINGS, Options>;

function read<T>(what: string, schema: z.ZodType<T, string>, given: string | undefined): T {
  const result = schema.safeParse(given);
  if (!result.success) throw new ListDaoError("INVALID_INPUT", `${what} ${result.error.issues[0]?.message}`);
  return result.data;
}

export async function create({ settings, options, args }: TokenInvocation<{ scopes: string; rateLimit: string }>) {
  const name = text.regex(/^\w[\w.@-]{0,63}$/, "must be up to 64 letters, digits, dots, dashes or @ signs");
  const token = {
    name: read("The name", name, args[0]),
    scopes: read("--scopes", listOf(z.enum(SCOPES, `must be among ${SCOPES.join(", ")}`)), options.scopes),
    rateLimit: read("--rate-limit", wholeNumber(0, 1_000_000_000), options.rateLimit),
  };
  console.log(await withExistingDatabase(settings.DATABASE_URL, (db) => createToken(db, token)));
  console.error("Keep this token: only its hash is stored. Send it as `Authorization: Bearer <token>`.");
}

export async function list({ settings, options }: TokenInvocation<{ json?: true }>): Promise<void> {
  const tokens = (await withExistingDatabase(settings.DATABASE_URL, getTokens)).map(({ hash: _, ...token }) => token);
  if (options.json) return console.log(JSON.stringify({ version: 1, tokens }));
  if (tokens.length === 0) return console.log("There are no tokens.");
  for (const { name, scopes, rateLimit, createdAt, revokedAt } of tokens) {
    const limit = rateLimit === 0 ? "no limit" : `${rateLimit} a minute`;
    const state = revokedAt === null ? `made ${isoTime(createdAt)}` : `revoked ${isoTime(revokedAt)}`;
    console.log(`${name}: ${scopes.join(", ")}; ${limit}; ${state}`);
  }
}

export async function revoke({ settings, args: [name = ""] }: TokenInvocation): Promise<void> {
  await withExistingDatabase(settings.DATABASE_URL, (db) => revokeToken(db, name));
  console.log(`Revoked ${name}. Every copy of the API refuses it within a second.`);
}
