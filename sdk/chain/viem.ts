// viem is not a dependency, so these types describe only the parts of its clients that we use.
import { redactUrl } from "../common/errors";
import type { Eip1193Provider } from "./eip1193";

/** A client of viem 2, public or wallet. */
export interface ViemClient {
  uid: string;
  transport: { type: string };
  account?: { address: string; type: string } | undefined;
  /** With a signature here, the arguments of a provider that is written in place could not be inferred. */
  request: CallableFunction;
}

/** An EIP-1193 provider in viem's types, whose `request` takes only the methods that viem knows. */
export interface ViemProvider {
  request: CallableFunction;
  on: CallableFunction;
}

type Call = Parameters<Eip1193Provider["request"]>[0];

/** A client, or one of the transports that a `fallback` holds. */
interface Route {
  request(call: Call, options?: { retryCount: number }): Promise<unknown>;
  transport?: { transports?: Route[] };
  value?: { transports?: Route[] };
}

/** One of the errors that viem wraps around what a provider or a node said. */
interface Wrapper {
  name: string;
  shortMessage: string;
  code?: number;
  status?: number;
  cause?: unknown;
}

/** Each of these asks a person, who is not to be asked again. */
const ASKS_THE_USER = /^eth_(requestAccounts|signTypedData)/;
const USER_REJECTED = 4001;
/** The HTTP status with which a gateway would have reported the same. */
const STATUS_OF: Record<string, number> = { TimeoutError: 504, ResponseBodyTooLargeError: 413 };
const BAD_GATEWAY = 502;

export const isViemClient = (client: object): client is ViemClient =>
  "uid" in client && "transport" in client && "request" in client;

/** Any provider as it is, and a viem client as one that hands a transaction over once and wraps no error. */
export function plainProvider(given: Eip1193Provider | ViemProvider | ViemClient): Eip1193Provider {
  if (!isViemClient(given)) return given as Eip1193Provider;
  const client = given as unknown as Route;
  return {
    async request(call) {
      if (call.method === "eth_sendTransaction") return once(await routeOfSender(client, call), call);
      if (call.method === "eth_sendRawTransaction") return broadcastOver(routesOf(client), call);
      if (ASKS_THE_USER.test(call.method)) return once(client, call);
      if (call.method !== "eth_getLogs") return ask(client, call);
      // viem would repeat a request for too many blocks. The follower asks for fewer.
      return once(client, call).catch((error) => (error?.status === BAD_GATEWAY ? ask(client, call) : fail(error)));
    },
  };
}

const fail = (error: unknown) => Promise.reject(error);

const ask = (route: Route, call: Call, options?: { retryCount: number }) =>
  route.request(call, options).catch((error: unknown) => fail(unwrap(error)));

const once = (route: Route, call: Call) => ask(route, call, { retryCount: 0 });

const routesOf = (route: Route): Route[] => (route.transport ?? route.value)?.transports?.flatMap(routesOf) ?? [route];

/** After a lost reply a `fallback` would ask its next transport, which would send a second transaction. */
async function routeOfSender(client: Route, { params }: Call): Promise<Route> {
  const [first = client, ...others] = routesOf(client);
  if (others.length === 0) return first;
  const [{ from }] = params as [{ from: string }];
  for (const route of [first, ...others]) {
    const accounts = await once(route, { method: "eth_accounts" }).catch(() => undefined);
    if (Array.isArray(accounts) && accounts.some((account) => `${account}`.toLowerCase() === from.toLowerCase())) {
      return route;
    }
  }
  return first;
}

/** A signed transaction is safe to repeat. But a later refusal must not hide that an earlier node may have taken it. */
async function broadcastOver(routes: Route[], call: Call): Promise<unknown> {
  const errors: ({ code?: unknown } | undefined)[] = [];
  for (const route of routes) {
    try {
      return await once(route, call);
    } catch (error) {
      errors.push(error as { code?: unknown });
    }
  }
  throw errors.find((error) => typeof error?.code !== "number") ?? errors[0];
}

const isWrapper = (error: unknown): error is Wrapper =>
  error instanceof Error && "shortMessage" in error && "walk" in error;

/** What the provider or the node itself said. viem's own messages hold the whole request, and the node's URL. */
function unwrap(error: unknown): unknown {
  if (!isWrapper(error)) return error;
  const { name, shortMessage, code, status, cause } = error;
  if (code === USER_REJECTED) return Object.assign(new Error(shortMessage), { code });
  // A gateway's failure gets no code, which would make it the node's refusal: the request may have been passed on.
  if (name === "RpcRequestError") return { ...(cause as object), status, code: (status ?? 0) < 500 ? code : undefined };
  const isConnection = name in STATUS_OF || /^(HttpRequest|WebSocketRequest|SocketClosed)Error$/.test(name);
  if (!isConnection) return cause ? unwrap(cause) : Object.assign(new Error(shortMessage), { code });
  const said = status ? `HTTP ${status}, with no JSON-RPC answer` : shortMessage.replace(/\w+:\/\/\S+/g, redactUrl);
  // With a status below 500, an answer that is not JSON-RPC would pass for the node's own refusal.
  const isTelling = status !== undefined && [401, 402, 403, 413, 429, 504].includes(status);
  return Object.assign(new Error(said), { status: STATUS_OF[name] ?? (isTelling ? status : BAD_GATEWAY) });
}
