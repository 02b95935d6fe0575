import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { ListDaoError, messageOf } from "../../sdk/common/errors";

const GRACE_MS = 5_000;

/** Starts a server, and gives its URL and a way to stop it that lets requests under way finish. */
export async function listen(server: Server, host: string, port: number) {
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code === "EADDRINUSE" ? "the port is in use" : messageOf(cause);
    throw new ListDaoError("INVALID_SETTING", `Cannot listen on ${host}:${port}: ${reason}`, { cause });
  }
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  async function close(): Promise<void> {
    const impatience = setTimeout(() => server.closeAllConnections(), GRACE_MS);
    await new Promise((closed) => server.close(closed));
    clearTimeout(impatience);
  }
  return { url, close };
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}
