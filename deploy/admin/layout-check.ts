import { stripVTControlCharacters } from "node:util";
import { getStorageUpgradeReport, type StorageLayout, withValidationDefaults } from "@openzeppelin/upgrades-core";
import { ListDaoError } from "../../sdk/common/errors";
import { type Build, UPGRADEABLE, type UpgradeableName } from "../core/build";
import { replaceJsonFile } from "../core/files";
import { LAYOUT_DIR, layoutFileOf, layoutIdOf, readLayouts, requireCommittedLayouts } from "../core/layouts";

export function requireCompatible(name: UpgradeableName, before: StorageLayout, after: StorageLayout): void {
  const report = getStorageUpgradeReport(before, after, withValidationDefaults({ kind: "uups" }));
  if (report.ok) return;
  const reasons = stripVTControlCharacters(report.explain(false)).replace(/\s*\n\s*/g, " ");
  throw new ListDaoError("INVALID_INPUT", `The new storage layout of ${name} would corrupt its state: ${reasons}`);
}

/** Refuses layouts that do not fit every committed one. Those that do must be on record, and `write` puts them there. */
export async function checkLayouts(build: Build, { write = false, dir = LAYOUT_DIR } = {}): Promise<void> {
  const histories = await Promise.all(
    UPGRADEABLE.map(async (name) => ({ name, layouts: await readLayouts(name, dir) })),
  );
  for (const { name, layouts } of histories) {
    for (const layout of layouts) requireCompatible(name, layout, build.layouts[name]);
  }
  for (const { name, layouts } of write ? histories : []) {
    if (layouts.map(layoutIdOf).includes(layoutIdOf(build.layouts[name]))) continue;
    await replaceJsonFile(layoutFileOf(name, dir), { version: 1, layouts: [...layouts, build.layouts[name]] });
  }
  await requireCommittedLayouts(build, dir);
}
