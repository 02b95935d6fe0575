import { existsSync } from "node:fs";
import { join } from "node:path";
import type { StorageLayout } from "@openzeppelin/upgrades-core";
import { id } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { readJsonFile } from "../../sdk/node/text-file";
import { type Build, UPGRADEABLE, type UpgradeableName } from "./build";

export const LAYOUT_DIR = join(PACKAGE_DIR, "deploy", "layouts");

const historySchema = z.object({ version: z.literal(1), layouts: z.array(z.custom<StorageLayout>()) });

export const layoutIdOf = (layout: StorageLayout): string => id(JSON.stringify(layout)).slice(0, 18);

export const layoutFileOf = (name: UpgradeableName, dir: string): string => join(dir, `${name}.json`);

/** Every layout that a contract was ever committed with, oldest first. Any of them may be deployed somewhere. */
export async function readLayouts(name: UpgradeableName, dir = LAYOUT_DIR): Promise<StorageLayout[]> {
  const path = layoutFileOf(name, dir);
  return existsSync(path) ? parseInput(historySchema, await readJsonFile(path, "INVALID_INPUT"), path).layouts : [];
}

/** An upgrade is checked against the layout of what it replaces, so that layout has to be on record. */
export async function requireCommittedLayouts(build: Build, dir = LAYOUT_DIR): Promise<void> {
  for (const name of UPGRADEABLE) {
    if ((await readLayouts(name, dir)).map(layoutIdOf).includes(layoutIdOf(build.layouts[name]))) continue;
    throw new ListDaoError(
      "INVALID_INPUT",
      `The storage layout of ${name} is not on record: run "npx hardhat layouts --write" and commit the result`,
    );
  }
}
