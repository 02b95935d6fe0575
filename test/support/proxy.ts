import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { network } from "hardhat";

/** What an interceptor returns to give no answer at all, or to cut the connection. */
export const SILENCE = Symbol("silence");
export const HANG_UP = Symbol("hang up");

/** One of `node-replies.ts` as an answer. */
export const refusal = ([status, code, message]) => ({ status, error: code && { code, message } });

async function askHardhat(method, params) {
  try {
    return { result: await network.provider.request({ method, params }) };
  } catch ({ code = -32603, message, data }) {
    return { error: { code, message, data } };
  }
}

/** For `startProxy`, to stand in front of another chain than Hardhat's. */
export const askingNodeAt = (url: string) => async (method, params) => {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  const reply = await fetch(url, { method: "POST", body, headers: { "content-type": "application/json" } });
  const { result, error } = await reply.json();
  return error ? { error } : { result };
};

/**
 * A loopback node in front of Hardhat's chain. Its `intercept` gets each request, with `forward` to ask the chain, and
 * may return `{result}`, a `refusal`, `SILENCE` or `HANG_UP` in place of the chain's answer.
 */
export async function startProxy(intercept?, askChain = askHardhat) {
  const proxy = {
    url: "",
    intercept,
    requests: [],
    /** The parameters of each request for one method. */
    asked: (method) => proxy.requests.filter((request) => request.method === method).map(({ params }) => params),
    close: () => server.close().closeAllConnections(),
  };
  const server = createServer(async (incoming, response) => {
    // So that a page can use it as its node.
    response.setHeader("Access-Control-Allow-Origin", "*").setHeader("Access-Control-Allow-Headers", "*");
    if (incoming.method === "OPTIONS") return void response.end();
    const body = await text(incoming).catch(() => undefined);
    if (!body) return;
    const { id, method, params } = JSON.parse(body);
    const forward = (altered = params) => askChain(method, altered);
    const request = { method, params, path: incoming.url, headers: incoming.headers, forward, ask: askChain };
    proxy.requests.push(request);
    const answer = (await proxy.intercept?.(request)) ?? (await forward());
    if (answer === SILENCE) return;
    if (answer === HANG_UP) return void response.destroy();
    const { status = 200, headers, ...reply } = answer;
    response.writeHead(status, headers).end(reply.error || "result" in reply ? JSON.stringify({ id, ...reply }) : "No");
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  return proxy;
}

/** Call it in a `describe`: it gives `startProxy` for proxies that close after each test. */
export function useProxies() {
  const proxies = [];
  afterEach(() => {
    for (const proxy of proxies.splice(0)) proxy.close();
  });
  return async (intercept?) => proxies[proxies.push(await startProxy(intercept)) - 1];
}

/** An interceptor for one method, which stops after it has answered `times` times. */
export function on(method, answer, times = Number.POSITIVE_INFINITY) {
  let left = times;
  return async (request) => {
    if (request.method !== method || left === 0) return undefined;
    const answered = typeof answer === "function" ? await answer(request) : answer;
    if (answered) left--;
    return answered;
  };
}

/** The first interceptor that answers. */
export const firstOf =
  (...interceptors) =>
  async (request) => {
    for (const intercept of interceptors) {
      const answer = await intercept(request);
      if (answer) return answer;
    }
  };

export const spanOf = ([{ fromBlock, toBlock }]) => Number(toBlock) - Number(fromBlock) + 1;

export const headNumber = async () => Number(await network.provider.send("eth_blockNumber"));

export async function mineBlocks(count: number) {
  for (let i = 0; i < count; i++) await network.provider.send("evm_mine");
}
