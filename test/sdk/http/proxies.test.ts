import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { fetch } from "../../../sdk/http/fetch";
import { proxyFor } from "../../../sdk/node/proxy/settings";
import { RelayerClient } from "../../../sdk/relayer/client";
import { HttpClient } from "../../../service/http-client/client";
import { privateAuthority } from "../../support/certificates";
import { eventually, runCli, scratchDir } from "../../support/cli";
import { useHttpServers } from "../../support/http-server";
import { named, useOutgoingProxies } from "../../support/outgoing-proxies";
import { deployStack, privateKeyOf } from "../../support/stack";

const LOGIN = "someone:p@ss/w0rd";
const failureOf = (promise) =>
  promise.then(
    () => expect.fail("It did not fail"),
    (error) => error,
  );

describe("proxies", () => {
  const startProxy = useOutgoingProxies();
  const serve = useHttpServers();
  const answering = () => serve((response) => response.end('{"result":"0x1"}'));
  const clients = {
    node: (url) => new HttpRpc(url, { backOffMs: 1 }).request("eth_chainId", []),
    source: (url) => new HttpClient({ backoffMs: 1, requestsPerSecond: 1000 }).json({ url }),
    relayer: (url) => new RelayerClient(url).info(),
  };

  describe("the choice", () => {
    const variableFor = (url, variables) => proxyFor(new URL(url), variables)?.variable;

    it("prefers the scheme's own variable, in lower case first, and takes any other before going direct", () => {
      const all = { HTTP_PROXY: "a.test", HTTPS_PROXY: "b.test", ALL_PROXY: "c.test" };
      expect(variableFor("http://node.test", all)).to.equal("HTTP_PROXY");
      expect(variableFor("https://node.test", all)).to.equal("HTTPS_PROXY");
      expect(variableFor("https://node.test", { ...all, https_proxy: "d.test" })).to.equal("https_proxy");
      expect(variableFor("https://node.test", { ...all, HTTPS_PROXY: " " })).to.equal("ALL_PROXY");
      expect(variableFor("http://node.test", { HTTPS_PROXY: "b.test" })).to.equal("HTTPS_PROXY");
      expect(variableFor("https://node.test", { http_proxy: "a.test" })).to.equal("http_proxy");
      expect(variableFor("https://node.test", {})).to.equal(undefined);
    });

    it("lets loopback and NO_PROXY hosts go direct, and no look-alike", () => {
      const NO_PROXY = "Own.test, .dot.test *.star.test,port.test:8545,192.0.2.0/25,[2001:db8::1]:80,192.0.2.200/,.";
      const isDirect = (host) => !variableFor(`http://${host}`, { ALL_PROXY: "socks5://proxy.test", NO_PROXY });
      const direct = `localhost:1 127.0.0.1 127.8.9.1 [::1] [::ffff:127.0.0.1] own.test a.own.test own.test. dot.test
        a.star.test port.test:8545 192.0.2.7 [2001:db8::1]`;
      const proxied = `localhost.test 127.0.0.1.test notown.test own.test.other.test port.test 192.0.2.200
        [2001:db8::1]:81 [2001:db8::2] other.test.`;
      expect(direct.split(/\s+/).filter((host) => !isDirect(host))).to.eql([]);
      expect(proxied.split(/\s+/).filter(isDirect)).to.eql([]);
      expect(variableFor("https://node.test", { ALL_PROXY: "proxy.test", no_proxy: "*" })).to.equal(undefined);
    });
  });

  for (const scheme of ["http", "socks5", "socks5h", "socks4a"]) {
    it(`reaches a node, a source and a relayer through ${scheme}, which resolves their names`, async () => {
      const proxy = await startProxy(scheme, { login: scheme === "socks4a" ? undefined : LOGIN });
      const { url, requests } = await answering();
      process.env.HTTPS_PROXY = proxy.url;
      const hostFetch = globalThis.fetch;
      expect(await clients.node(named(url, "node.test"))).to.equal("0x1");
      expect((await clients.source(named(url, "list.test"))).body).to.eql({ result: "0x1" });
      expect((await failureOf(clients.relayer(named(url, "relayer.test")))).reason).to.equal("BAD_REPLY");
      expect(await clients.node(url)).to.equal("0x1");

      expect(proxy.asked).to.eql(["node.test", "list.test", "relayer.test"]);
      expect(requests[0].headers.host).to.equal(new URL(named(url, "node.test")).host);
      expect(requests.filter(({ headers }) => headers["proxy-authorization"])).to.eql([]);
      expect(globalThis.fetch).to.equal(hostFetch);
    });
  }

  it("chooses again at each redirect, and unpacks the answer", async () => {
    const proxy = await startProxy("socks5");
    process.env.all_proxy = proxy.url;
    const target = await serve((response) => response.setHeader("content-encoding", "gzip").end(gzipSync("[1]")));
    const { url } = await serve((response) => response.writeHead(307, { location: named(target.url, "a.test") }).end());
    const response = await fetch(url, { method: "POST", body: "hello", headers: { authorization: "key" } });
    expect(await response.json()).to.eql([1]);
    expect(target.requests[0].body).to.equal("hello");
    expect(target.requests[0].headers).not.to.have.property("authorization");
    expect((await clients.source(url)).body).to.eql([1]);
    expect((await failureOf(clients.relayer(url))).reason).to.equal("UNREACHABLE");
    expect(target.requests).to.have.length(2);
    expect(proxy.asked, "one connection serves both").to.eql(["a.test"]);
  });

  const faults = {
    "is dead": async () => {
      const proxy = await startProxy("socks5", { login: LOGIN });
      proxy.close();
      return [proxy.url, "cannot be reached (ECONNREFUSED)"];
    },
    "is of an unknown kind": async () => ["ftp://someone:w0rd@proxy.test", "must be a URL like"],
    "has a password that passes for a host": async () => ["http://someone:12/w0rd@proxy.test", "must be a URL like"],
    "refuses the HTTP password": async () => {
      const { address } = await startProxy("http", { login: LOGIN });
      return [`someone:w0rd@${address}`, "wants another user name or password"];
    },
    "refuses the SOCKS password": async () => {
      const { address } = await startProxy("socks5", { login: LOGIN });
      return [`socks5://someone:w0rd@${address}`, "made no connection (Socks5 Authentication failed)"];
    },
  };
  for (const [fault, prepare] of Object.entries(faults)) {
    it(`names the variable, and not the login, when the proxy ${fault}`, async () => {
      const [setting, problem] = await prepare();
      process.env.ALL_PROXY = setting;
      for (const ask of Object.values(clients)) {
        for (const url of ["http://service.invalid", "https://service.invalid"]) {
          const error = await failureOf(ask(url));
          expect(error.message).to.include(`the proxy in ALL_PROXY ${problem}`);
          expect(inspect(error, { depth: 9 })).not.to.match(/someone|w0rd/);
        }
      }
    });
  }

  it("hangs up on a silent proxy when the caller gives up", async () => {
    for (const scheme of ["http", "socks5"]) {
      const { address, sockets } = await startProxy("silent");
      process.env.ALL_PROXY = `${scheme}://${address}`;
      const caller = new AbortController();
      const failure = failureOf(fetch("https://node.test", { signal: caller.signal }));
      await eventually(() => sockets[0]?.bytesRead);
      caller.abort(new Error("enough"));
      expect((await failure).message).to.equal("enough");
      await eventually(() => sockets[0].destroyed);
    }
  });

  it("keeps the time limits for a server that stalls behind the proxy", async () => {
    process.env.ALL_PROXY = (await startProxy("socks5")).url;
    const url = named((await serve((response) => response.write("{"))).url, "slow.test");
    const node = new HttpRpc(url, { timeoutMs: 100, backOffMs: 1 }).request("eth_getLogs", []);
    expect((await failureOf(node)).message).to.include("did not answer within");
    const source = new HttpClient({ idleTimeoutMs: 100, attempts: 1 }).json({ url });
    expect((await failureOf(source)).message).to.include("sent nothing for");
  });

  describe("a command", () => {
    let stack;
    let authority;
    let tls;
    let secureNode;
    const secureUrl = (name) => `https://${name}:${secureNode.address().port}`;
    const keeper = (settings, dir?) => {
      const common = { DEPLOYMENT: stack.deploymentFile, KEEPER_PRIVATE_KEY: privateKeyOf(0) };
      return runCli(["keeper", "--once"], { ...common, NODE_EXTRA_CA_CERTS: authority.root, ...settings }, dir);
    };

    before(async () => {
      stack = await deployStack();
      authority = privateAuthority("DNS:node.test,DNS:list.test,IP:127.0.0.1");
      tls = { cert: readFileSync(authority.cert), key: readFileSync(authority.key) };
      secureNode = createServer(tls, async (request, response) => {
        if (request.method === "GET") return response.end(`${stack.accounts[9].address}\n`);
        const reply = await globalThis.fetch(stack.rpcUrl, { method: "POST", body: request, duplex: "half" });
        response.end(await reply.text());
      });
      await once(secureNode.listen(0, "127.0.0.1"), "listening");
    });
    after(() => secureNode.close().closeAllConnections());

    it("takes the proxy from .env, for TLS and for the fetch of a source module too", async () => {
      const proxy = await startProxy("https", { login: LOGIN, tls });
      const dir = scratchDir();
      writeFileSync(join(dir, ".env"), `HTTPS_PROXY=${proxy.url}\n`);
      const module = `module.exports = async () => {
        await fetch("${named((await answering()).url, "cases.test")}");
        return require(${JSON.stringify(require.resolve("../../../deploy/local/case-system.js"))});
      };`;
      writeFileSync(join(dir, "source.js"), module);
      const sources = { BLOCKLISTS: secureUrl("list.test"), SOURCE_MODULES: "./source.js" };
      const { code, stdout, stderr } = await keeper({ RPC_URL: secureUrl("node.test"), ...sources }, dir);
      expect(code, stdout + stderr).to.equal(0);
      expect([...new Set(proxy.asked)]).to.have.members(["node.test", "list.test", "cases.test"]);
    });

    it("checks the certificate of the server behind the proxy", async () => {
      process.env.ALL_PROXY = (await startProxy("socks5")).url;
      const settings = { ALL_PROXY: process.env.ALL_PROXY, RPC_URL: secureUrl("other.test") };
      const { code, stdout, stderr } = await keeper({ ...settings, BLOCKLISTS: secureUrl("list.test") });
      expect(code).to.equal(1);
      expect(stdout + stderr).to.include("does not match certificate's altnames");
    });
  });

  it("is the only way out that the product has", () => {
    // Biome refuses the global `fetch`. These are the other ways.
    const ways = [
      /(globalThis|global|window|self)\.fetch/,
      /new (JsonRpcProvider|WebSocketProvider|FetchRequest)|getDefaultProvider/,
      /from "(node:)?(https|http2|tls|dns|dgram|undici)[/"]/,
      /import (\w|\*|\{[^}]*\b(request|get|connect|createConnection)\b).* from "node:(http|net)"/,
    ];
    const folders = ["api", "cli", "deploy", "keeper", "relayer", "sdk"];
    const files = folders.flatMap((dir) => readdirSync(dir, { recursive: true }).map((file) => `${dir}/${file}`));
    const found = files.filter((file) => {
      const code = /\.[jt]s$/.test(file) ? readFileSync(file, "utf8").replace(/^import type .*/gm, "") : "";
      return ways.some((way) => way.test(code));
    });
    const proxyFiles = ["connect", "fetch", "request"].map((name) => `sdk/node/proxy/${name}.ts`);
    expect(found).to.have.members(["sdk/browser/fetch.ts", ...proxyFiles]);
  });
});
