import { createServer } from "node:http";
import { createApp } from "../../api/app";
import { openDatabase } from "../../keeper/store/database";
import type { Invocation } from "../command";
import { createLog } from "../log";
import { listen, untilAborted } from "../serve";
import type { API_SETTINGS, NameIn } from "../settings/groups";
import { stopSignal } from "../stop-signal";

export async function api({ settings }: Invocation<NameIn<typeof API_SETTINGS>, object>): Promise<void> {
  const [log, signal] = [await createLog(settings.LOG_LEVEL), stopSignal()];
  const server = createServer();
  // The port comes first, so that a wrong one leaves no new database behind.
  const { url, close } = await listen(server, settings.HOST, settings.PORT);
  const app = openDatabase(settings.DATABASE_URL).then((db) => ({ db, handle: createApp({ db, log }) }));
  server.on("request", (request, response) =>
    app.then(
      ({ handle }) => handle(request, response),
      () => response.destroy(),
    ),
  );
  try {
    await app;
    log.info({ url }, "The API is listening");
    await untilAborted(signal);
  } finally {
    await close();
  }
  await (await app).db.destroy();
}
