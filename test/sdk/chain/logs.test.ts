import { expect } from "chai";
import { LogReader } from "../../../sdk/chain/logs";
import { RpcError } from "../../../sdk/chain/rpc-error";
import { rpcAt } from "../../support/keeper-fixtures";
import { TOO_FAST, TOO_WIDE } from "../../support/node-replies";
import { on, refusal, SILENCE, spanOf, useProxies } from "../../support/proxy";

const NONE = { result: [] };

const logAt = (blockNumber, logIndex) => ({
  address: "0x1",
  topics: [],
  data: "0x",
  transactionHash: "0x2",
  blockNumber,
  logIndex,
});
const logsOf = (count) => Array.from({ length: count }, (_, i) => logAt(1, i));

describe("LogReader", () => {
  const proxyOf = useProxies();

  /** The spans that were read, which must cover the blocks once each. */
  async function readAll(rpc, blocks) {
    const reader = new LogReader(rpc, []);
    const spans = [];
    for (let from = 1; from <= blocks; ) {
      const { to } = await reader.next(from, blocks);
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
    const proxy = await proxyOf(({ params }) => (spanOf(params) > 1_000 ? SILENCE : NONE));
    const { to } = await new LogReader(rpcAt(proxy.url, { timeoutMs: 500 }), []).next(1, 2_000);
    expect(to).to.equal(1_000);
  });

  it("narrows the span where logs are dense, though nothing refuses it", async () => {
    const tenABlock = {
      request: async (_method, params) => logsOf(spanOf(params) * 10),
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
    const burst = { result: logsOf(4_000) };
    const proxy = await proxyOf(({ params }) => (Number(params[0].fromBlock) === 1 ? burst : NONE));
    expect(await readAll(rpcAt(proxy.url), 4_100)).to.eql([2_000, 1_000, 1_100]);
  });

  for (const limit of [5, 10, 500]) {
    it(`wastes few requests under a limit of ${limit} blocks`, async () => {
      let requests = 0;
      async function request(_method, params) {
        requests++;
        if (spanOf(params) > limit) throw new RpcError("refused", "Too wide");
        return [];
      }
      await readAll({ request }, 300 * limit);
      expect(requests).to.be.below(300 * 1.15);
    });
  }

  it("turns to the next node when one refuses even one block, and reports it if there is none", async () => {
    const [first, second] = [
      await proxyOf(() => refusal([200, -32601, "method not allowed"])),
      await proxyOf(() => NONE),
    ];
    await expect(readAll(rpcAt(first.url), 8)).to.be.rejectedWith("method not allowed");
    expect(await readAll(rpcAt([first.url, second.url]), 1)).to.eql([1]);
  });

  it("sorts logs, and drops removed ones, exact copies and those of other blocks", async () => {
    const [a, b, c] = [logAt("0x9", "0x2"), logAt("0x9", "0x10"), logAt("0x10", "0x0")];
    const rival = { ...c, data: "0x01" };
    const result = [c, b, { ...a, removed: true }, a, { ...b }, logAt("0x15", "0x0"), rival];
    const proxy = await proxyOf(() => ({ result }));
    expect((await new LogReader(rpcAt(proxy.url), []).next(1, 20)).logs).to.eql([a, b, c, rival]);
  });

  it("refuses what is no list of logs", async () => {
    for (const result of ["0x", [null], [{ ...logAt(1, 0), data: undefined }], [logAt("soon", 0)]]) {
      await expect(readAll(rpcAt((await proxyOf(() => ({ result }))).url), 8)).to.be.rejectedWith("logs are malformed");
    }
  });
});
