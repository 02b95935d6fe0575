// `sslmode` as psql reads it. Left to itself, pg verifies in every mode, and never retries with or without TLS.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import pg from "pg";
import { ListDaoError, messageOf } from "../../sdk/common/errors";

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const TLS_PARAMETER = /^(ssl(mode|rootcert|crl|cert|key|password|negotiation)?|uselibpqcompat)=/;
/** What pg's own parameter `ssl` has always meant. */
const MODE_OF_SSL: Partial<Record<string, string>> = {
  true: "verify-full",
  1: "verify-full",
  "no-verify": "require",
  false: "disable",
  0: "disable",
};

type Setting = (name: string) => string | undefined;

/** The ways to connect that a URL and the `PGSSL…` variables allow, in the order in which to try them. */
export function waysToConnect(url: string): pg.ClientConfig[] {
  const [, base, query = ""] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
  const parameters = Object.fromEntries(new URLSearchParams(query));
  const setting: Setting = (name) => parameters[name] || process.env[`PG${name.toUpperCase()}`] || undefined;
  const others = query.split("&").filter((pair) => pair && !TLS_PARAMETER.test(pair));
  const connectionString = others.length > 0 ? `${base}?${others.join("&")}` : base;

  const mode = modeOf(parameters.sslmode || MODE_OF_SSL[parameters.ssl ?? ""] || parameters.ssl, setting);
  const plain = { connectionString, ssl: false };
  const isUnixSocket = new pg.Client({ connectionString, ssl: true }).host.startsWith("/");
  if (mode === "disable" || isUnixSocket) return [plain];
  // pg refuses any other word.
  const sslnegotiation = setting("sslnegotiation") as pg.ClientConfig["sslnegotiation"];
  const encrypted = { connectionString, ssl: tlsOptions(mode, setting), sslnegotiation };
  return mode === "allow" ? [plain, encrypted] : mode === "prefer" ? [encrypted, plain] : [encrypted];
}

/** Takes the next way only if the server was reached, and what failed is the use or the lack of TLS. */
export async function connectByFirst<Way, Client>(ways: Way[], connect: (way: Way) => Promise<Client>) {
  const [way, other] = ways as [Way, Way?];
  try {
    return await connect(way);
  } catch (error) {
    if (!other || !isAboutTls(error)) throw error;
    if (/does not support SSL/.test(messageOf(error))) return connect(other);
    return connect(other).catch((second: Error) => {
      throw Object.assign(second, { message: `${messageOf(error)}; then ${messageOf(second)}` });
    });
  }
}

function isAboutTls(error: unknown): boolean {
  // pg_hba.conf has no line for this kind of connection.
  if (error instanceof pg.DatabaseError) return error.code === "28000";
  const { code, syscall } = error as NodeJS.ErrnoException;
  return !syscall && /SSL|TLS|CERT|SIGNATURE/i.test(`${code} ${messageOf(error)}`);
}

function modeOf(inUrl: string | undefined, setting: Setting): string {
  const trustsSystem = setting("sslrootcert") === "system";
  const isDirect = setting("sslnegotiation") === "direct";
  const given = inUrl || setting("sslmode") || (trustsSystem || isDirect ? "verify-full" : "prefer");
  const mode = given === "no-verify" ? "require" : given;
  if (!MODES.includes(mode)) throw invalid(`sslmode (or PGSSLMODE) must be one of ${MODES.join(", ")}`);
  if (trustsSystem && mode !== "verify-full") throw invalid("sslrootcert=system needs sslmode=verify-full");
  return mode;
}

function tlsOptions(mode: string, setting: Setting): ConnectionOptions {
  const ca = setting("sslrootcert") === "system" ? undefined : readPem(setting, "sslrootcert", "root.crt");
  return {
    ca,
    crl: ca && readPem(setting, "sslcrl", "root.crl"),
    cert: readPem(setting, "sslcert", "postgresql.crt"),
    key: readPem(setting, "sslkey", "postgresql.key"),
    passphrase: setting("sslpassword"),
    rejectUnauthorized: ca !== undefined || mode.startsWith("verify"),
    // Anyone can get a certificate from a public authority, so with those the name is always checked.
    ...(ca !== undefined && mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
}

function readPem(setting: Setting, name: string, usualFile: string): string | undefined {
  const usual = join(homedir(), ".postgresql", usualFile);
  const path = setting(name) ?? (existsSync(usual) ? usual : undefined);
  let text: string | undefined;
  try {
    text = path && readFileSync(path, "utf8");
  } catch (error) {
    throw invalid(`${name} cannot be read: ${messageOf(error)}`);
  }
  if (text?.includes("-----BEGIN") === false) throw invalid(`${name} must be a PEM file, and ${path} is not`);
  return text;
}

const invalid = (problem: string) => new ListDaoError("INVALID_SETTING", `PostgreSQL's ${problem}`);
