import { expect } from "chai";
import { gathered } from "../../../keeper/indexing/gathering";

const LIMITS = { blocks: Number.POSITIVE_INFINITY, logs: 5, recentBlocks: 64 };

/** Takes each span's last block and number of logs, under a head at block 1,000. */
async function gather(spans, limits = LIMITS) {
  async function* pages(): AsyncGenerator<never> {
    for (const [i, [block, logs]] of spans.entries()) {
      yield { from: (spans[i - 1]?.[0] ?? 0) + 1, block, logs: Array(logs).fill({}), head: { number: 1_000 } } as never;
    }
  }
  const joined = [];
  for await (const { from, block, logs, firstWithLogs } of gathered(pages(), limits)) {
    joined.push({ from, block, logs: logs.length, firstWithLogs });
  }
  return joined;
}

describe("gathering spans", () => {
  const spans = [
    [10, 0],
    [50, 2],
    [200, 3],
    [950, 0],
    [1_000, 1],
  ];

  it("joins old ones up to a number of logs, and names the first that had any", async () => {
    expect(await gather(spans)).to.eql([
      { from: 1, block: 200, logs: 5, firstWithLogs: { from: 11, block: 50 } },
      { from: 201, block: 950, logs: 0, firstWithLogs: undefined },
      { from: 951, block: 1_000, logs: 1, firstWithLogs: { from: 951, block: 1_000 } },
    ]);
  });

  it("stops at a number of blocks too", async () => {
    const joined = await gather(spans, { ...LIMITS, blocks: 40 });
    expect(joined.map(({ block }) => block)).to.eql([50, 200, 950, 1_000]);
  });
});
