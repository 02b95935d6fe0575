import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { decodeLogs } from "../../../sdk/chain/events";
import { Follower } from "../../../sdk/chain/follower";
import { seededFaults } from "../../support/faults";
import { depositFrom } from "../../support/keeper";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { NO_ARCHIVE, TOO_WIDE } from "../../support/node-replies";
import { keepingState, logSpanLimit, repeatingLogs, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, headNumber, mineBlocks, on, refusal, spanOf, useProxies } from "../../support/proxy";

describe("A follower's events", () => {
  const proxyOf = useProxies();

  const contractsOf = ({ deployment }) => [deployment.registry, ...deployment.pools.map(({ address }) => address)];

  function pagesOf(stack, urls, range = {}) {
    const whole = { contracts: contractsOf(stack), fromBlock: stack.deployment.startBlock };
    return new Follower(rpcAt(urls)).events(decodeLogs, { ...whole, ...range });
  }

  /** Each contract's events. */
  async function read(stack, urls, range = {}) {
    const found = Object.fromEntries(contractsOf(stack).map((address) => [address.toLowerCase(), []]));
    for await (const { events } of pagesOf(stack, urls, range)) {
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

  it("gives each event once from a node that repeats logs, and all from the node that has not stopped", async () => {
    const stack = await loadFixture(twoPools);
    const expected = await read(stack, stack.rpcUrl);
    expect(await read(stack, (await proxyOf(repeatingLogs())).url)).to.eql(expected);
    const stopped = await proxyOf(stoppedAt((await headNumber()) - 3));
    expect(await read(stack, [stopped.url, stack.rpcUrl])).to.eql(expected);
  });

  it("moves its head forward when a scan outlasts the node's state, and ends at a recent one", async () => {
    const stack = await loadFixture(twoPools);
    const timePasses = async ({ forward }) => {
      await depositFrom(stack.pool, stack.carol);
      await mineBlocks(140);
      return forward();
    };
    const pruning = keepingState(128, NO_ARCHIVE["a bare 403"]);
    const proxy = await proxyOf(firstOf(pruning, logSpanLimit(10), on("eth_getLogs", timePasses, 1)));
    const found = await read(stack, proxy.url);
    expect(found).to.eql(await read(stack, stack.rpcUrl));
    expect(found[1].at(-1).depositor).to.equal(stack.carol.address.toLowerCase());
  });

  it("resumes after any page, and finds an event that an earlier run's node left out", async () => {
    const stack = await loadFixture(twoPools);
    const expected = (await read(stack, stack.rpcUrl)).flat();
    await mineBlocks(6);
    const { block: hiddenBlock } = expected.findLast(({ contract }) => contract === stack.pool.target.toLowerCase());
    const hiding = on("eth_getLogs", async ({ forward }) => ({
      result: (await forward()).result.filter(({ blockNumber }) => Number(blockNumber) !== hiddenBlock),
    }));
    const proxy = await proxyOf(firstOf(logSpanLimit(4), hiding));
    const taken = [];
    for await (const { events, block, counts, resume } of pagesOf(stack, proxy.url)) {
      taken.push(...events);
      const rest = await read(stack, stack.rpcUrl, { ...resume, counts, scannedTo: block });
      expect([...taken, ...rest.flat()]).to.have.deep.members(expected);
      if (block > hiddenBlock) break;
    }
  });

  it("reads an event of no known kind again before it takes it for an upgrade's", async () => {
    const stack = await loadFixture(twoPools);
    const expected = (await read(stack, stack.rpcUrl)).flat();
    const withOtherTopic = async ({ forward }) => {
      const { result } = await forward();
      const isLast = ({ transactionHash }) => transactionHash === expected.at(-1).txHash;
      return result.some(isLast)
        ? { result: result.map((log) => (isLast(log) ? { ...log, topics: [ZeroHash] } : log)) }
        : undefined;
    };
    const readBehind = async (times?) => read(stack, (await proxyOf(on("eth_getLogs", withOtherTopic, times))).url);
    expect((await readBehind(1)).flat()).to.eql(expected);
    expect((await readBehind()).flat()).to.eql(expected.slice(0, -1));
  });

  it("says so when no node has old logs, and takes them from one that has", async () => {
    const stack = await loadFixture(twoPools);
    const proxy = await proxyOf(on("eth_getLogs", refusal(NO_ARCHIVE.PublicNode)));
    await expect(read(stack, proxy.url)).to.be.rejectedWith(/No node has the logs of block \d+\. Add the URL/);
    expect(await read(stack, [proxy.url, stack.rpcUrl])).to.eql(await read(stack, stack.rpcUrl));
  });
});
