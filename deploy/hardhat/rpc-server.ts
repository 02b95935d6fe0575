import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { JsonRpcHandler } from "hardhat/internal/hardhat-network/jsonrpc/handler";
import type { EIP1193Provider } from "hardhat/types";

/** Serves Hardhat's in-process network on a loopback port, any free one for 0. It never keeps the process alive. */
export async function serveNetwork(provider: EIP1193Provider, port = 0): Promise<string> {
  const server = createServer(new JsonRpcHandler(provider).handleHttp);
  // Proving can block this process for longer than a timeout, which would then cut off a request that has arrived.
  server.keepAliveTimeout = 0;
  server.on("connection", (socket) => socket.unref());
  await once(server.listen(port, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
