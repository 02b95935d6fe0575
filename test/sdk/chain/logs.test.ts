import { expect } from "chai";
import { LogReader } from "../../../sdk/chain/logs";
import { rpcAt } from "../../support/keeper-fixtures";
import { TOO_FAST, TOO_WIDE } from "../../support/node-replies";
import { on, refusal, SILENCE, spanOf, useProxies } from "../../support/proxy";

const NONE = { result: [] };

describe("LogReader", () => {
  const proxyOf = useProxies();

  /** The spans that were read, which must cover the blocks once each. */
  async function readAll(rpc, blocks) {
    const reader = new LogReader(rpc, []);
    const spans = [];
    for (let from = 1; from <= blocks; ) {
      const to = reader.spanEnd(from, blocks);
      if (!(await reader.read(from, to))) continue;
      spans.push(to - from + 1);
      from = to + 1;
    }
    return spans;
  }

  it("halves the span at each provider's refusal", async () => {
    const proxy = await proxyOf();
    for (const [provider, reply] of Object.entries(TOO_WIDE)) {
      proxy.requests.length = 0;
      proxy.intercept = ({ params }) => (spanOf(params) > 1_000 ? refusal(reply) : NONE);
      await readAll(rpcAt(proxy.url), 2_000);
      expect(proxy.asked("eth_getLogs").map(spanOf), provider).to.eql([2_000, 1_000, 1_000]);
    }
  });

  it("halves the span when no answer comes in time", async () => {
    const reader = new LogReader(rpcAt((await proxyOf(() => SILENCE)).url, { timeoutMs: 10 }), []);
    expect(await reader.read(1, 2_000)).to.equal(undefined);
    expect(reader.spanEnd(1, 2_000)).to.equal(1_000);
  });

  it("narrows the span where logs are dense, though nothing refuses it", async () => {
    const tenABlock = {
      request: async (_method, params) => Array(spanOf(params) * 10).fill({ blockNumber: 1, logIndex: 0 }),
    };
    expect(await readAll(tenABlock, 2_400)).to.eql([2_000, 200, 200]);
  });

  it("asks for the same span again when it was too fast", async () => {
    const [proxy, second] = [await proxyOf(), await proxyOf(() => NONE)];
    for (const [provider, reply] of Object.entries(TOO_FAST)) {
      proxy.intercept = () => refusal(reply);
      expect(await readAll(rpcAt([proxy.url, second.url]), 2_000), provider).to.eql([2_000]);
    }
  });

  it("widens the span until a refusal, and grows it back once the refusals end", async () => {
    const proxy = await proxyOf(() => NONE);
    expect(await readAll(rpcAt(proxy.url), 42_000)).to.eql([2_000, 8_000, 32_000]);

    const refusing = on("eth_getLogs", refusal(TOO_WIDE.Cloudflare), 4);
    proxy.intercept = async (request) => (await refusing(request)) ?? NONE;
    const spans = await readAll(rpcAt(proxy.url), 30_000);
    expect([spans[0], Math.max(...spans) > 2_000]).to.eql([125, true]);
  });

  it("shrinks the span after a burst of logs, and does not let the next lull widen it fast", async () => {
    const burst = { result: Array(4_000).fill({ blockNumber: "0x1", logIndex: "0x0" }) };
    const proxy = await proxyOf(({ params }) => (Number(params[0].fromBlock) === 1 ? burst : NONE));
    expect(await readAll(rpcAt(proxy.url), 4_100)).to.eql([2_000, 1_000, 1_100]);
  });

  it("wastes few requests under a fixed limit", async () => {
    const proxy = await proxyOf(({ params }) => (spanOf(params) > 500 ? refusal(TOO_WIDE["Alchemy, range"]) : NONE));
    const spans = await readAll(rpcAt(proxy.url), 15_000);
    expect(proxy.requests.length).to.be.below(1.25 * spans.length);
  });

  it("reports a node that refuses even one block, and turns to the next", async () => {
    const [first, second] = [
      await proxyOf(() => refusal([200, -32601, "method not allowed"])),
      await proxyOf(() => NONE),
    ];
    const rpc = rpcAt([first.url, second.url]);
    await expect(readAll(rpc, 8)).to.be.rejectedWith("method not allowed");
    expect(await readAll(rpc, 8)).to.eql([8]);
  });

  it("sorts logs, and drops removed ones", async () => {
    const [a, b, c] = [
      ["0x9", "0x2"],
      ["0x9", "0x10"],
      ["0x10", "0x0"],
    ].map(([blockNumber, logIndex]) => ({ blockNumber, logIndex }));
    const proxy = await proxyOf(() => ({ result: [c, b, { ...a, removed: true }, a] }));
    expect(await new LogReader(rpcAt(proxy.url), []).read(1, 20)).to.eql([a, b, c]);
  });
});
