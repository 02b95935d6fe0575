import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Call it in a `describe`: it gives a function that starts loopback servers, which close after each test. */
export function useHttpServers() {
  const servers = [];
  afterEach(() => {
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });
  /** `handle` gets the response, the request with its body read, and the number of requests before it. */
  return async (handle) => {
    const requests = [];
    const server = createServer(async (incoming, response) => {
      const { url, method, headers } = incoming;
      const request = { url, method, headers, at: performance.now(), body: await text(incoming) };
      handle(response, request, requests.push(request) - 1);
    });
    servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { url: `http://127.0.0.1:${server.address().port}`, requests, server };
  };
}
