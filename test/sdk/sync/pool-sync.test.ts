import { loadFixture, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { SETTLED_DEPTH } from "../../../sdk/chain/blocks";
import { poolAbi, registryAbi } from "../../../sdk/chain/contracts";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { PoolSync } from "../../../sdk/sync/pool-sync";
import { keepingState, logSpanLimit, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, headNumber, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { depositCrowd, expectCode, listAll, ONE, walletFor, walletStack } from "../../support/wallet";

async function listed() {
  const stack = await walletStack();
  await depositCrowd(stack, 5);
  await listAll(stack);
  return stack;
}

describe("PoolSync", () => {
  const startProxy = useProxies();
  let stack: Awaited<ReturnType<typeof listed>>;
  beforeEach(async () => {
    stack = await loadFixture(listed);
  });

  const syncOf = (cache?, url = stack.rpcUrl, address = stack.pool.target) =>
    new PoolSync(new HttpRpc(url, { backOffMs: 1 }), { ...stack.deployment, address }, cache);

  async function expectTrue({ ledger, list }) {
    expect(ledger.tree.rootAt(ledger.extent.notes)).to.equal(await stack.pool.noteRoot());
    expect(ledger.depositCount).to.equal(await stack.pool.depositCount());
    expect(list.root).to.equal(await stack.registry.currentRoot(stack.pool));
  }

  it("reads the pool's terms, and reports its way to the head", async () => {
    const progress = [];
    const view = await syncOf().sync((report) => progress.push(report));
    await expectTrue(view);
    const total = (await headNumber()) - stack.deployment.startBlock + 1;
    expect(progress.at(-1)).to.deep.equal({ stage: "syncing", done: total, total });
    expect(view.info).to.include({
      isEnforced: true,
      denomination: 0n,
      waitingPeriod: 3_600,
      block: await headNumber(),
    });

    const { info } = await syncOf(undefined, stack.rpcUrl, stack.pools[1].target).sync();
    expect(info.asset).to.deep.equal({ address: stack.token.target, symbol: "MOCK", decimals: 18 });
  });

  it("asks, from a cache, only for blocks that were not settled and one old stretch, and not for an unchanged list", async () => {
    const cache = new Map();
    const { info } = await syncOf(cache).sync();
    await depositCrowd(stack, 1);
    const proxy = await startProxy();
    await expectTrue(await syncOf(cache, proxy.url).sync());
    expect(proxy.asked("eth_getLogs").map(([{ fromBlock }]) => Number(fromBlock))).to.deep.equal([
      info.block - SETTLED_DEPTH + 1,
      stack.deployment.startBlock,
    ]);
    expect(JSON.stringify(proxy.asked("eth_call"))).not.to.include(registryAbi.getFunction("getWords").selector);
  });

  it("heals a cache with any entry changed, cut short or missing", async () => {
    const good = new Map();
    await syncOf(good).sync();
    expect(good.size).to.equal(5);
    const damages = [(bytes) => bytes.with(70, bytes[70] ^ 1), (bytes) => bytes.slice(0, -1), () => undefined];
    for (const [key, bytes] of good) {
      for (const damage of damages) {
        const cache = new Map(good).set(key, damage(bytes));
        await expectTrue(await syncOf(cache).sync());
        expect(cache).to.deep.equal(good);
      }
    }
  });

  it("works with a cache that can be neither read nor written", async () => {
    const fail = () => Promise.reject(new Error("no space"));
    await expectTrue(await syncOf({ get: fail, set: fail }).sync());
  });

  for (const [name, depth] of [
    ["a shallow reorg", 1],
    ["a reorg under the cache", SETTLED_DEPTH + 2],
  ]) {
    it(`follows ${name}, running or restarted`, async () => {
      const [cache, fork] = [new Map(), await takeSnapshot()];
      const running = syncOf(cache);
      await depositCrowd(stack, 2);
      await stack.registry.exclude(stack.pool, [0]);
      await mineBlocks(depth);
      await running.sync();
      const stale = new Map(cache);

      await fork.restore();
      await depositCrowd(stack, 2, 2n * ONE);
      await mineBlocks(depth + 2);
      for (const sync of [running, syncOf(stale), syncOf(cache)]) {
        const view = await sync.sync();
        await expectTrue(view);
        expect(view.ledger.valueAt(6)).to.equal(2n * ONE);
      }
    });
  }

  it("gives no view through a node that is behind the cache, and leaves the cache as it is", async () => {
    const cache = new Map();
    await syncOf(cache).sync();
    const before = new Map(cache);
    const { startBlock } = stack.deployment;
    for (const block of [(await headNumber()) - 1, startBlock + 8, startBlock - 1]) {
      const { url } = await startProxy(stoppedAt(block));
      await expectCode(syncOf(cache, url).sync(), "NODE_BEHIND", "already seen");
      await expectCode(syncOf(cache, url).head(), "NODE_BEHIND", "already seen");
      expect(cache).to.deep.equal(before);
      for (const known of [cache, undefined]) await expectTrue(await syncOf(known, [url, stack.rpcUrl]).sync());
    }
  });

  it("starts afresh on a shorter local chain with the same addresses and another first block", async () => {
    const cache = new Map();
    const fork = await takeSnapshot();
    const proxy = await startProxy();
    const running = syncOf(cache, proxy.url);
    await depositCrowd(stack, 2);
    await mineBlocks(SETTLED_DEPTH + 2);
    await running.sync();

    await fork.restore();
    proxy.intercept = on("eth_getBlockByNumber", async ({ forward }) => {
      const { result } = await forward();
      return { result: result && { ...result, hash: ethers.keccak256(result.hash) } };
    });
    for (const sync of [syncOf(new Map(cache), proxy.url), running]) await expectTrue(await sync.sync());
  });

  it("saves a first sync as it goes, and resumes where the node failed", async () => {
    await depositCrowd(stack, 1);
    const cache = new Map();
    const failsFrom = stack.deployment.startBlock + 14;
    let isDown = false;
    const goDown = ({ method, params }) => {
      isDown ||= method === "eth_getLogs" && Number(params[0].fromBlock) >= failsFrom;
      return isDown ? refusal([502]) : undefined;
    };
    await mineBlocks(SETTLED_DEPTH);
    const proxy = await startProxy(firstOf(goDown, logSpanLimit(10)));
    await expectCode(syncOf(cache, proxy.url).sync(), "NODE_UNREACHABLE");

    const sound = await startProxy();
    await expectTrue(await syncOf(cache, sound.url).sync());
    expect(Number(sound.asked("eth_getLogs")[0][0].fromBlock)).to.be.at.least(failsFrom);
  });

  it("outlasts the node's state at ten blocks a request, and then asks for few logs", async () => {
    await depositCrowd(stack, 1);
    const cache = new Map();
    const slowly = on("eth_getLogs", () => mineBlocks(14));
    const proxy = await startProxy(firstOf(keepingState(128), logSpanLimit(10), slowly));
    const firstHead = await headNumber();
    const running = syncOf(cache, proxy.url);
    const view = await running.sync();
    await expectTrue(view);
    expect(view.info.block).to.be.above(firstHead + 128);

    proxy.intercept = firstOf(keepingState(128), logSpanLimit(10));
    const logRequestsOf = async (sync) => {
      proxy.requests.length = 0;
      await expectTrue(await sync.sync());
      return proxy.asked("eth_getLogs").length;
    };
    await mineBlocks(100);
    expect(await logRequestsOf(syncOf(cache, proxy.url))).to.be.at.most(2);
    await running.sync();
    await depositCrowd(stack, 1);
    expect(await logRequestsOf(running)).to.equal(2);
  });

  it("starts a wallet at its pool's own first block, where the file has one", async () => {
    const { deployment } = stack;
    const [{ address, startBlock }, bare] = [deployment.pools[1], deployment.pools.map(({ address }) => ({ address }))];
    expect(startBlock).to.be.above(deployment.startBlock);
    for (const [pools, first] of [
      [deployment.pools, startBlock],
      [bare, deployment.startBlock],
    ]) {
      const proxy = await startProxy();
      await walletFor({ rpcUrl: proxy.url, deployment: { ...deployment, pools } }, "alice", { pool: address });
      expect(Number(proxy.asked("eth_getLogs")[0][0].fromBlock)).to.equal(first);
    }
  });

  it("waits out a rate limit", async () => {
    const proxy = await startProxy(on("eth_getLogs", refusal([429]), 8));
    await expectTrue(await syncOf(undefined, proxy.url).sync());
  });

  it("refuses a node whose events do not lead to the pool's root, and caches none of them", async () => {
    const { topicHash } = poolAbi.getEvent("Deposited");
    const forge = (log) =>
      log.topics[0] === topicHash ? { ...log, data: `${log.data.slice(0, 370)}00000000${log.data.slice(378)}` } : log;
    const proxy = await startProxy(
      on("eth_getLogs", async ({ forward }) => ({ result: (await forward()).result.map(forge) })),
    );
    const cache = new Map();
    await expectCode(syncOf(cache, proxy.url).sync(), "ROOT_MISMATCH", "try another node");
    expect(cache.size).to.equal(0);
  });

  it("takes no list that does not lead to the registry's root", async () => {
    const { selector } = registryAbi.getFunction("getWords");
    const result = registryAbi.encodeFunctionResult("getWords", [[1n]]);
    const proxy = await startProxy(
      on("eth_call", ({ params }) => (params[0].data.startsWith(selector) ? { result } : undefined)),
    );
    const { info, list } = await syncOf(undefined, proxy.url).sync();
    expect([info.listProblem.code, list.root]).to.deep.equal(["ROOT_MISMATCH", 0n]);
  });

  it("says so when the chain has no such pool", async () => {
    await network.provider.send("hardhat_setCode", [stack.pool.target, "0x"]);
    await expectCode(syncOf().sync(), "INVALID_DEPLOYMENT", ethers.getAddress(stack.pool.target));
  });
});
