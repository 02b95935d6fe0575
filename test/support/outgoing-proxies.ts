// The proxies that HTTPS_PROXY and its like can name. They alone resolve names under `.test`, always to loopback.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { connect, createServer } from "node:net";

const VARIABLES = /^(https?|all|no)_proxy$/i;

/** The same port under a name that only these proxies can resolve. */
export const named = (url: string, name: string) => url.replace("127.0.0.1", name);

function splice(client, host, port, success, refusal) {
  if (!host.endsWith(".test")) return client.end(refusal);
  const server = connect(Number(port), "127.0.0.1", () => {
    client.write(success);
    client.pipe(server).pipe(client);
  });
  server.on("error", () => client.end(refusal));
  client.on("close", () => server.destroy());
}

function httpProxy(asked, { login, tls }) {
  const isLetIn = ({ headers }) => !login || headers["proxy-authorization"] === `Basic ${btoa(login)}`;
  const forward = (request, response) => {
    if (!isLetIn(request)) return response.writeHead(407).end();
    const { hostname, port, pathname, search } = new URL(request.url);
    asked.push(hostname);
    if (!hostname.endsWith(".test")) return response.writeHead(502).end();
    const { "proxy-authorization": _, ...headers } = request.headers;
    const options = { host: "127.0.0.1", port, path: pathname + search, method: request.method, headers, agent: false };
    const onward = http.request(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)));
    request.pipe(onward.on("error", () => response.destroy()));
  };
  return (tls ? https.createServer(tls, forward) : http.createServer(forward)).on("connect", (request, client) => {
    if (!isLetIn(request)) return client.end("HTTP/1.1 407 Who\r\n\r\n");
    const [host, port] = request.url.split(":");
    asked.push(host);
    splice(client, host, port, "HTTP/1.1 200 OK\r\n\r\n", "HTTP/1.1 502 No\r\n\r\n");
  });
}

/** SOCKS 5 and 4a, for names only. */
function socksProxy(asked, { login }) {
  return createServer((client) => {
    const next = async (reply?) => {
      if (reply) client.write(Buffer.from(reply));
      return (await once(client, "data"))[0];
    };
    const open = (host, port, success, refusal) => {
      asked.push(host);
      splice(client, host, port, Buffer.from(success), Buffer.from(refusal));
    };
    async function serve() {
      const greeting = await next();
      if (greeting[0] === 4) {
        const host = greeting.subarray(8).toString().split("\0")[1];
        return open(host, greeting.readUInt16BE(2), [0, 90, 0, 0, 0, 0, 0, 0], [0, 91, 0, 0, 0, 0, 0, 0]);
      }
      if (login) {
        const given = await next([5, 2]);
        const userEnd = 2 + given[1];
        if (`${given.subarray(2, userEnd)}:${given.subarray(userEnd + 1)}` !== login) return client.end("\x01\x01");
      }
      const request = await next(login ? [1, 0] : [5, 0]);
      const host = request[3] === 3 ? request.subarray(5, -2).toString() : "an address";
      const reply = (code) => [5, code, 0, 1, 0, 0, 0, 0, 0, 0];
      open(host, request.readUInt16BE(request.length - 2), reply(0), reply(4));
    }
    serve().catch(() => client.destroy());
  });
}

/** Call it in a `describe`. Each test starts with no proxy variable set, and its proxies close after it. */
export function useOutgoingProxies() {
  const closers = [];
  const takeVariables = () => {
    const taken = Object.entries(process.env).filter(([name]) => VARIABLES.test(name));
    for (const [name] of taken) delete process.env[name];
    return Object.fromEntries(taken);
  };
  let original;
  beforeEach(() => {
    original = takeVariables();
  });
  afterEach(() => {
    takeVariables();
    Object.assign(process.env, original);
    for (const close of closers.splice(0)) close();
  });

  /** `asked` has the name of each host that the proxy was asked for. The scheme `silent` never answers. */
  return async (scheme: string, options: { login?: string; tls?: object } = {}) => {
    const asked = [];
    const sockets = [];
    const kind = scheme.startsWith("socks") ? socksProxy : httpProxy;
    const server = scheme === "silent" ? createServer((socket) => socket.resume()) : kind(asked, options);
    server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
    const close = () => {
      server.close();
      for (const socket of sockets) socket.destroy();
    };
    closers.push(close);
    await once(server.listen(0, "127.0.0.1"), "listening");
    const address = `127.0.0.1:${server.address().port}`;
    const login = options.login ? `${options.login.split(":").map(encodeURIComponent).join(":")}@` : "";
    return { url: `${scheme}://${login}${address}`, address, asked, sockets, close };
  };
}
