import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { decodeText } from "../../sdk/node/text-file";

type Name = "RPC_URL" | "STAKING_RPC_URL" | "DEPLOYMENT" | "REWARDS_DEPLOYMENT" | "DEPLOYER_PRIVATE_KEY";

/** From the environment, else from `.env`, which is never copied into the environment: tests must not see it. */
export const setting = (name: Name): string | undefined => process.env[name]?.trim() || readDotEnv()[name] || undefined;

/** A setting may list several nodes. */
export const urlsOf = (name: Name): string[] =>
  (setting(name) ?? "")
    .split(",")
    .map((url) => url.trim())
    .filter(Boolean);

/** Hardhat's configuration has to load whatever is wrong, so an unreadable `.env` is left for the tasks to report. */
export function configuredRpcUrl(): string | undefined {
  try {
    return urlsOf("RPC_URL")[0];
  } catch {
    return undefined;
  }
}

function readDotEnv(): Partial<Record<Name, string>> {
  try {
    return parseEnv(decodeText(readFileSync(".env")));
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return {};
    throw new ListDaoError("INVALID_SETTING", `Cannot read .env: ${messageOf(cause)}`, { cause });
  }
}
