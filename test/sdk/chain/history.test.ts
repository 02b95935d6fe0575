import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { readHistory } from "../../../sdk/chain/history";
import { seededFaults } from "../../support/faults";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { TOO_WIDE } from "../../support/node-replies";
import { firstOf, headNumber, on, refusal, spanOf, useProxies } from "../../support/proxy";

describe("readHistory", () => {
  const proxyOf = useProxies();

  /** Each contract's events. */
  async function read({ deployment }, urls, range = {}) {
    const contracts = [deployment.registry, ...deployment.pools.map(({ address }) => address)];
    const whole = { contracts, fromBlock: deployment.startBlock, toBlock: await headNumber() };
    const found = Object.fromEntries(contracts.map((address) => [address.toLowerCase(), []]));
    for await (const { events } of readHistory(rpcAt(urls), { ...whole, ...range })) {
      for (const event of events) found[event.contract].push(event);
    }
    return Object.values(found);
  }

  const withoutNewest = async ({ forward }) => ({ result: (await forward()).result.slice(0, -1) });

  it("gives as many events as each contract counts, in order", async () => {
    const stack = await loadFixture(twoPools);
    const found = await read(stack, stack.rpcUrl);
    for (const [i, contract] of [stack.registry, ...stack.pools].entries()) {
      expect(found[i].map(({ sequence }) => sequence)).to.eql([...Array(Number(await contract.eventCount())).keys()]);
    }
  });

  it("gives the same events, each once, under seeded faults", async () => {
    const stack = await loadFixture(twoPools);
    const expected = await read(stack, stack.rpcUrl);
    const kinds = ["past the head", "bad gateway", "empty logs", "logs cut short", "one log missing"];
    const narrow = on("eth_getLogs", ({ params }) => (spanOf(params) > 4 ? refusal(TOO_WIDE.Chainstack) : undefined));
    const faults = seededFaults("history", { percent: 8, kinds });
    const proxy = await proxyOf(firstOf(narrow, faults.intercept));
    while (!kinds.every((kind) => faults.counts[kind])) expect(await read(stack, proxy.url)).to.eql(expected);
  });

  it("notices that the last event is missing, and gets it from another node", async () => {
    const stack = await loadFixture(twoPools);
    const proxy = await proxyOf(on("eth_getLogs", withoutNewest));
    expect(await read(stack, [proxy.url, stack.rpcUrl])).to.eql(await read(stack, stack.rpcUrl));
  });

  it("fails rather than end without an event", async () => {
    const stack = await loadFixture(twoPools);
    const proxy = await proxyOf(on("eth_getLogs", withoutNewest));
    await expect(read(stack, proxy.url)).to.be.rejectedWith("keeps leaving out events of");
  });

  it("goes on from given counts", async () => {
    const stack = await loadFixture(twoPools);
    const all = await read(stack, stack.rpcUrl);
    const fromBlock = all[1].at(-2).block;
    const counts = Object.fromEntries(
      all.map((events) => [events[0].contract, events.filter(({ block }) => block < fromBlock).length]),
    );
    const later = all.map((events) => events.filter(({ block }) => block >= fromBlock));
    expect(await read(stack, stack.rpcUrl, { fromBlock, counts })).to.eql(later);
  });
});
