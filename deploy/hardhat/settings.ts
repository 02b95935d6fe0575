import type { STAKING_CHAIN_SETTINGS } from "../../rewards/settings";
import { readEnvFile, settingText, showWarnings } from "../../service/settings/env-file";
import type { DEPLOY_SETTINGS } from "../core/settings";

type Name = keyof typeof DEPLOY_SETTINGS | keyof typeof STAKING_CHAIN_SETTINGS;

/** As it was set, in the environment or else in `.env`. A task's defaults come from Hardhat's network. */
export function setting(name: Name): string | undefined {
  const file = readEnvFile();
  showWarnings(file);
  return settingText(name, file)?.trim();
}

const urlsIn = (text = ""): string[] => [...new Set(text.split(/[,\n]/).map((url) => url.trim()))].filter(Boolean);

/** A setting may list several nodes. */
export const urlsOf = (name: Name): string[] => urlsIn(setting(name));

/** Hardhat's configuration has to load whatever is wrong, so an unreadable `.env` is left for the tasks to report. */
export function configuredRpcUrl(): string | undefined {
  try {
    return urlsIn(settingText("RPC_URL", readEnvFile()))[0];
  } catch {
    return undefined;
  }
}
