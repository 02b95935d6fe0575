import { backUpDatabase } from "../../service/database/backup";
import { moveDatabase } from "../../service/database/move";
import type { DATABASE_SETTINGS, MOVE_SETTINGS } from "../../service/database/settings";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

export async function backup({
  settings,
  args: [file = ""],
}: Invocation<typeof DATABASE_SETTINGS, object>): Promise<void> {
  await backUpDatabase(settings.DATABASE_URL, file, stopSignal());
  console.log(`Wrote ${file}`);
}

export async function move({ settings }: Invocation<typeof MOVE_SETTINGS, object>): Promise<void> {
  const rows = await moveDatabase(settings.DATABASE_URL, settings.TARGET_DATABASE_URL);
  console.log(
    `Copied ${rows} rows. Now set DATABASE_URL to the target, and never run a keeper on ${settings.DATABASE_URL}.`,
  );
}
