import { resolve } from "node:path";
import { ListDaoError } from "../../sdk/common/errors";
import type { DATABASE_SETTINGS } from "../../service/database/settings";
import { getSources, updateSource } from "../../service/lists/stored-lists";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";

export function acceptShrink({
  settings,
  args: [part = ""],
}: Invocation<typeof DATABASE_SETTINGS, object>): Promise<void> {
  return withExistingDatabase(settings.DATABASE_URL, async (db) => {
    const refused = (await getSources(db)).filter((source) => source.is_in_use && source.refused_copy !== null);
    const matches = [
      refused.filter(({ name }) => name === part),
      refused.filter(({ place }) => place === part || place === resolve(part)),
      refused.filter(({ name, place }) => name.includes(part) || place?.includes(part)),
    ];
    const [list, ...others] = matches.find((lists) => lists.length > 0) ?? [];
    if (!list || others.length > 0) {
      const names = refused.map(({ name }) => name).join(", ");
      throw new ListDaoError(
        "INVALID_INPUT",
        names ? `Name one of the lists that shrank: ${names}` : "No list has shrunk",
      );
    }
    await updateSource(db, list.name, { accepted_copy: list.refused_copy });
    console.log(`Accepted the smaller copy of ${list.name}. It takes effect when that list is next read.`);
  });
}
