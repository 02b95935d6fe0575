import { join } from "node:path";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { readJsonFile } from "../../sdk/node/text-file";
import type { Build } from "./build";
import type { Sources } from "./sources";

/** Written by `npm run build`, so that an installed package can deploy without a compiler. */
export const SHIPPED_BUILD_FILE = join(PACKAGE_DIR, "dist", "contracts.json");
export const SHIPPED_SOURCES_FILE = join(PACKAGE_DIR, "dist", "contract-sources.json");

export type ShippedBuild = Omit<Build, "keyDir">;

export async function readShippedBuild(): Promise<Build> {
  return { ...((await readJsonFile(SHIPPED_BUILD_FILE, "INVALID_INPUT")) as ShippedBuild), keyDir: SHIPPED_KEY_DIR };
}

export const readShippedSources = async (): Promise<Sources> =>
  (await readJsonFile(SHIPPED_SOURCES_FILE, "INVALID_INPUT")) as Sources;
