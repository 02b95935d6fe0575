import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { ReplayChain } from "./replay-chain";

/** Runs a file that calls `serveChain` in a process of its own, which ends with this one. */
export async function forkNode(file: string, args: string[]) {
  const child = fork(file, args);
  const [port] = await once(child, "message");
  return { url: `http://127.0.0.1:${port}`, stop: () => child.kill() };
}

/** Answers JSON-RPC on loopback. */
export function serveChain(chain: Pick<ReplayChain, "answer">): void {
  const server = createServer(async (request, response) => {
    const { id, method, params } = (await json(request)) as { id: number; method: string; params: unknown[] };
    response.end(JSON.stringify({ jsonrpc: "2.0", id, result: chain.answer(method, params) ?? null }));
  });
  server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
  process.on("disconnect", () => process.exit());
}

export const startReplayNode = (deposits: number, { withVotes }: { withVotes: boolean }) =>
  forkNode(__filename, [`${deposits}`, `${withVotes}`]);

if (require.main === module) serveChain(new ReplayChain(Number(process.argv[2]), process.argv[3] === "true"));
