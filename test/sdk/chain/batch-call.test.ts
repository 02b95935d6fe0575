import { expect } from "chai";
import { toBeHex } from "ethers";
import { ethers, network } from "hardhat";
import { batchCall } from "../../../sdk/chain/batch-call";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { headNumber, on, refusal, useProxies } from "../../support/proxy";

describe("Batched view calls", () => {
  const proxy = useProxies();
  const account = (n) => toBeHex(n + 1, 20);
  const isListed = (n) => n % 7 === 3;
  const numbers = (count) => Array.from({ length: count }, (_, n) => n);
  const expected = (count) => numbers(count).map((n) => toBeHex(+isListed(n), 32));
  const inBatches = (answer) => on("eth_call", (request) => (request.params[0].to ? undefined : answer(request)));
  let oracle;
  let block;

  before(async () => {
    oracle = await ethers.deployContract("MockSanctionsOracle");
    await oracle.addToSanctionsList(numbers(600).filter(isListed).map(account));
    block = await headNumber();
    await oracle.addToSanctionsList([account(0)]);
  });

  async function ask(count, intercept?, changes = {}) {
    const node = await proxy(intercept);
    const calls = numbers(count).map((n) => oracle.interface.encodeFunctionData("isSanctioned", [account(n)]));
    const answers = await batchCall(new HttpRpc(node.url, { backOffMs: 1 }), {
      to: oracle.target,
      calls,
      block,
      ...changes,
    });
    return { answers, requests: node.asked("eth_call").length };
  }

  it("answers hundreds of calls in a request, as of the given block", async () => {
    expect(await ask(600)).to.deep.equal({ answers: expected(600), requests: 2 });
    expect(await ask(1)).to.deep.equal({ answers: expected(1), requests: 1 });
    expect(await ask(0)).to.deep.equal({ answers: [], requests: 0 });
  });

  it("keeps the words of each answer together, whatever byte they begin with", async () => {
    const echo = account(999);
    await network.provider.send("hardhat_setCode", [echo, "0x366000600037366000f3"]);
    const calls = ["ef", "00", "ab"].map((byte) => `0x${byte.repeat(63)}01`);
    const asked = { to: echo, calls, words: 2, block: await headNumber() };
    expect((await ask(0, undefined, asked)).answers).to.deep.equal(calls);
    expect(await ask(0, withoutRevertData, asked)).to.deep.equal({ answers: calls, requests: 2 });
  });

  const withoutRevertData = inBatches(async ({ forward }) =>
    (await forward()).error ? refusal([200, 3, "execution reverted"]) : undefined,
  );

  it("uses smaller batches where a node drops a revert's data", async () => {
    expect(await ask(100, withoutRevertData)).to.deep.equal({ answers: expected(100), requests: 3 });
  });

  for (const [what, answer] of Object.entries({
    "refuses a call to no address": () => refusal([200, -32602, "missing field `to`"]),
    "answers a batch with nothing": () => ({ result: "0x" }),
    "answers a batch in part": () => ({ result: `0x${"00".repeat(32 * 5)}` }),
  })) {
    it(`makes single calls where a node ${what}`, async () => {
      expect(await ask(5, inBatches(answer))).to.deep.equal({ answers: expected(5), requests: 7 });
    });
  }

  it("fails rather than answer in part", async () => {
    await expect(ask(3, undefined, { to: account(500) })).to.be.rejectedWith(/did not return 32 bytes/);
    await expect(ask(3, undefined, { words: 2 })).to.be.rejectedWith(/did not return 64 bytes/);
    await expect(ask(3, undefined, { calls: ["0x12345678", "0x12345678"] })).to.be.rejectedWith(/revert/);
    await expect(ask(3, undefined, { calls: ["0x12", "0x1234"] })).to.be.rejectedWith(/of one length/);
    const pruned = on("eth_call", refusal([200, -32000, "missing trie node"]));
    await expect(ask(3, pruned)).to.be.rejectedWith(/missing trie node/);
  });
});
