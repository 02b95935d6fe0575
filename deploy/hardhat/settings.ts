import type { STAKING_CHAIN_SETTINGS } from "../../rewards/settings";
import { readEnvFile } from "../../service/settings/env-file";
import type { DEPLOY_SETTINGS } from "../core/settings";

type Name = keyof typeof DEPLOY_SETTINGS | keyof typeof STAKING_CHAIN_SETTINGS;

/** As it was set, in the environment or else in `.env`. A task's defaults come from Hardhat's network. */
export const setting = (name: Name): string | undefined =>
  process.env[name]?.trim() || readEnvFile()[name] || undefined;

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
