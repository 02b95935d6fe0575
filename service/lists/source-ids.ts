import { randomUUID } from "node:crypto";
import { getMeta, setMeta } from "../database/meta";
import type { Db } from "../database/schema";

// A clearance names a source by an id that outlives a change of its name. Until then, its name is its id.

export async function loadSourceIds(db: Db): Promise<(name: string) => string> {
  const ids = new Map(await getMeta(db, "sourceIds"));
  return (name) => ids.get(name) ?? name;
}

/** `renames` gives each new name by the old one. A later source of an old name is another source. */
export async function keepSourceIds(db: Db, renames: ReadonlyMap<string, string>): Promise<void> {
  if (renames.size === 0) return;
  const before = new Map(await getMeta(db, "sourceIds"));
  const after = new Map(before);
  for (const from of renames.keys()) after.set(from, randomUUID());
  for (const [from, to] of renames) after.set(to, before.get(from) ?? from);
  await setMeta(db, "sourceIds", [...after]);
}
