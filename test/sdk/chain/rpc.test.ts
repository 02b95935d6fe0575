import { getEventListeners } from "node:events";
import { inspect } from "node:util";
import { expect } from "chai";
import { getFinalizedBlock } from "../../../sdk/chain/blocks";
import { Endpoint } from "../../../sdk/chain/endpoint";
import { rpcAt } from "../../support/keeper-fixtures";
import {
  NO_ARCHIVE,
  NO_FINALIZED_TAG,
  PAST_THE_HEAD,
  PRUNED_LOGS,
  PRUNED_STATE,
  TOO_FAST,
} from "../../support/node-replies";
import { HANG_UP, on, refusal, SILENCE, useProxies } from "../../support/proxy";

describe("HttpRpc", () => {
  const proxyOf = useProxies();
  const failureOf = (promise) => promise.then(expect.fail, (error) => error);
  const onceAt = (url) => failureOf(new Endpoint(url).request("eth_blockNumber", [], 60_000));

  it("stops many requests through one listener, so that Node warns of no leak", async () => {
    const [proxy, stop] = [await proxyOf(), new AbortController()];
    proxy.intercept = () => SILENCE;
    const rpc = rpcAt(proxy.url, { signal: stop.signal });
    const failures = Array.from({ length: 12 }, () => failureOf(rpc.request("eth_chainId", [])));
    await new Promise(setImmediate);
    expect(getEventListeners(stop.signal, "abort")).to.have.length(1);
    stop.abort(new Error("Stopped"));
    for (const failure of await Promise.all(failures)) expect(failure.message).to.equal("Stopped");
  });

  it("knows each provider's words for too fast, behind and pruned", async () => {
    const proxy = await proxyOf();
    const kinds = {
      "too-fast": Object.values(TOO_FAST),
      behind: Object.values(PAST_THE_HEAD),
      pruned: [PRUNED_LOGS, PRUNED_STATE],
    };
    for (const [failure, replies] of Object.entries(kinds)) {
      for (const reply of replies) {
        proxy.intercept = () => refusal(reply);
        expect(await onceAt(proxy.url), `${reply}`).to.include({ failure });
      }
    }
  });

  it("reads how long to wait from the header or the message", async () => {
    const proxy = await proxyOf();
    for (const [answer, seconds] of [
      [{ status: 429, headers: { "retry-after": "7" } }, 7],
      [refusal(TOO_FAST["Ankr, seconds"]), 10],
      [refusal(TOO_FAST["Ankr, minutes"]), 600],
    ]) {
      proxy.intercept = () => answer;
      expect((await onceAt(proxy.url)).details.retryAfter).to.equal(seconds);
    }
  });

  it("tells a missing archive from a refused key, though both may be HTTP 403", async () => {
    const proxy = await proxyOf();
    for (const [provider, reply] of Object.entries(NO_ARCHIVE)) {
      proxy.intercept = () => refusal(reply);
      expect(await failureOf(rpcAt(proxy.url).request("eth_call", [{}, "0x9"])), provider).to.include({
        failure: "pruned",
      });
    }
    expect(await failureOf(rpcAt(proxy.url).request("eth_call", [{}, "latest"]))).to.include({
      failure: "unreachable",
    });
  });

  it("waits out a rate limit, even beside a node that lacks the answer, but not for ever", async () => {
    const [limited, pruned] = [await proxyOf(), await proxyOf(() => refusal(PRUNED_STATE))];
    const rpc = rpcAt([pruned.url, limited.url], { backOffMs: 0 });
    limited.intercept = on("eth_chainId", refusal([429]), 12);
    expect(await rpc.request("eth_chainId", [])).to.equal("0x7a69");
    limited.intercept = () => refusal([429]);
    expect(await failureOf(rpc.request("eth_chainId", []))).to.include({ failure: "too-fast" });
  });

  const passing = {
    "a bad gateway": refusal([502]),
    "a cut connection": HANG_UP,
    "a node's own time-out": refusal([200, -32002, "request timed out"]),
    "a lagging node": refusal(PAST_THE_HEAD["geth, state"]),
  };
  for (const [name, answer] of Object.entries(passing)) {
    it(`asks again after ${name}, four times in all`, async () => {
      const proxy = await proxyOf(on("eth_chainId", answer, 7));
      await expect(rpcAt(proxy.url).request("eth_chainId", [])).to.be.rejectedWith(proxy.url);
      expect(proxy.requests).to.have.length(4);
      expect(await rpcAt(proxy.url).request("eth_chainId", [])).to.equal("0x7a69");
    });
  }

  it("gives up on a node that does not answer, and stops at once when told to", async () => {
    const stop = new AbortController();
    const proxy = await proxyOf(() => SILENCE);
    await expect(rpcAt(proxy.url, { timeoutMs: 10 }).request("eth_chainId", [])).to.be.rejectedWith("within 0.01 s");
    proxy.intercept = () => stop.abort(new Error("Stopped")) ?? SILENCE;
    await expect(rpcAt(proxy.url, { signal: stop.signal }).request("eth_chainId", [])).to.be.rejectedWith("Stopped");
  });

  describe("with several URLs", () => {
    for (const [name, answer] of Object.entries({
      ...passing,
      "a rate limit": refusal([429]),
      "a refused key": refusal([200, -32000, "bad key"]),
    })) {
      it(`goes to the next after ${name}, and stays there`, async () => {
        const [first, second] = [await proxyOf(() => answer), await proxyOf()];
        const rpc = rpcAt([first.url, second.url]);
        for (let i = 0; i < 3; i++) expect(await rpc.request("eth_chainId", [])).to.equal("0x7a69");
        expect([first.requests.length, second.requests.length]).to.eql([1, 3]);
      });
    }

    it("takes a revert for an answer, and asks no other node", async () => {
      const error = { code: 3, message: "execution reverted: rate limit", data: "0x12345678" };
      const [first, second] = [await proxyOf(() => ({ error })), await proxyOf()];
      const { details } = await failureOf(rpcAt([first.url, second.url]).request("eth_call", []));
      expect([details.data, second.requests]).to.eql(["0x12345678", []]);
    });

    it("gets old state elsewhere without leaving a node that prunes", async () => {
      const [first, second] = [
        await proxyOf(on("eth_call", refusal(PRUNED_STATE))),
        await proxyOf(() => ({ result: "0x1" })),
      ];
      const rpc = rpcAt([first.url, second.url]);
      expect([await rpc.request("eth_call", []), await rpc.request("eth_chainId", [])]).to.eql(["0x1", "0x7a69"]);
    });

    it("never uses a node on another chain, even when the others are down", async () => {
      const [foreign, good] = [await proxyOf(() => ({ result: "0x1" })), await proxyOf()];
      const rpc = rpcAt([foreign.url, good.url], { chainId: 31_337 });
      expect(await rpc.request("net_version", [])).to.equal("31337");
      good.intercept = () => HANG_UP;
      await expect(rpc.request("net_version", [])).to.be.rejectedWith(`Cannot reach the node at ${good.url}`);
      expect(foreign.asked("net_version")).to.eql([]);
      await expect(rpcAt(foreign.url, { chainId: 31_337 }).request("net_version", [])).to.be.rejectedWith("on chain 1");
    });
  });

  it("keeps a key in the path, the query, the user name or the password out of every error", async () => {
    const proxy = await proxyOf();
    const url = `${proxy.url.replace("//", "//user-SECRET:p%40SECRET@")}/v3/path-SECRET?key=query%2BSECRET&bare-SECRET`;
    const echo = ({ path, headers: { authorization } }) =>
      `${path} ${decodeURIComponent(path)} ${authorization} ${atob(authorization.slice(6))}`;
    const answers = [(request) => refusal([401, -32000, echo(request)]), () => refusal([500]), () => HANG_UP];
    for (const answer of answers) {
      proxy.intercept = answer;
      const shown = inspect(await onceAt(url), { depth: 9 });
      expect(shown).to.include(proxy.url).and.not.to.include("SECRET").and.not.to.include(btoa("user-SECRET:p@SECRET"));
    }
    expect(proxy.requests[0].headers.authorization).to.equal(`Basic ${btoa("user-SECRET:p@SECRET")}`);
  });

  it("tells a chain without the finalized tag from a node that fails", async () => {
    const proxy = await proxyOf();
    for (const answer of [...NO_FINALIZED_TAG.map(refusal), { result: null }]) {
      proxy.intercept = () => answer;
      expect(await getFinalizedBlock(rpcAt(proxy.url))).to.equal(undefined);
    }
    for (const answer of [...Object.values(passing), refusal([429]), refusal([200, -32603, "internal error"])]) {
      proxy.intercept = () => answer;
      await expect(getFinalizedBlock(rpcAt(proxy.url, { waitsOutRateLimits: false }))).to.be.rejectedWith(proxy.url);
    }
  });
});
