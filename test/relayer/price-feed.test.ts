import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther, parseUnits, toBeHex } from "ethers";
import { ethers } from "hardhat";
import { servedPools } from "../../relayer/pools";
import { recordingLog, rpcAt } from "../support/keeper-fixtures";
import { stoppedAt } from "../support/ordinary-nodes";
import { poolIdOf } from "../support/pool-actions";
import { HANG_UP, on, useProxies } from "../support/proxy";
import { reasonOf, useRelayers } from "../support/relayer";
import { deployStack } from "../support/stack";

const MAX_AGE = 3_600;

async function pools() {
  const token = await ethers.deployContract("MockERC20");
  return { ...(await deployStack({ pools: [{}, { asset: token.target }] })), token };
}

describe("a relayer whose token price follows a feed", () => {
  const relayerOf = useRelayers();
  const proxyOf = useProxies();
  let stack;
  beforeEach(async () => {
    stack = await loadFixture(pools);
  });

  const feedsOf = (address) => new Map([[stack.token.target, { address, maxAge: MAX_AGE }]]);
  async function start(pair, decimals, answer, options = {}) {
    const feed = await ethers.deployContract("MockPriceFeed", [pair, decimals]);
    const set = async (round = {}) =>
      feed.setRound({ roundId: 7, answeredInRound: 7, startedAt: 1, updatedAt: await time.latest(), answer, ...round });
    await set();
    const running = await relayerOf(stack, { feeds: feedsOf(feed.target), ...options });
    return {
      ...running,
      feed,
      set,
      quote: async (pool = stack.pools[1]) => running.client.quote(await poolIdOf(pool)),
    };
  }
  const startInDollars = (options?) => start("ETH / USD", 8, parseUnits("2500", 8), options);

  it("reads a pair in either direction, in the decimals of feed and token", async () => {
    const isDecimals = ({ to, data }) => to === stack.token.target && data === "0x313ce567";
    const sixDecimals = await proxyOf(
      on("eth_call", ({ params }) => (isDecimals(params[0]) ? { result: toBeHex(6, 32) } : undefined)),
    );
    for (const [options, price] of [
      [{}, parseEther("2500")],
      [{ rpc: rpcAt(sixDecimals.url) }, 2_500_000_000n],
    ]) {
      expect((await (await startInDollars(options)).quote()).refundPrice).to.equal(price);
      const reverse = await start("USDC / ETH", 18, parseEther("0.0004"), options);
      expect((await reverse.quote()).refundPrice).to.equal(price);
    }
  });

  it("moves its fee with the feed", async () => {
    const { quote, set } = await startInDollars();
    const before = await quote();
    await set({ answer: parseUnits("1250", 8) });
    const after = await quote();
    expect(after.refundPrice).to.equal(parseEther("1250"));
    expect(2n * after.flatFee).to.be.closeTo(before.flatFee, before.flatFee / 10n);
  });

  const faults = [
    ["is stale", () => time.increase(MAX_AGE + 1)],
    ["gives a price of 0", (set) => set({ answer: 0 })],
    ["gives a price of -1", (set) => set({ answer: -1 })],
    ["has not completed its round", (set) => set({ updatedAt: 0 })],
    ["has not completed its round", (set) => set({ answeredInRound: 6 })],
    ["gives a price that is dated in the future", (set) => set({ updatedAt: 2 ** 40 })],
  ];
  it("gives no quote for the token, but one for ETH, until a feed that fails is mended", async () => {
    const { quote, set, lines } = await startInDollars();
    for (const [what, spoil] of faults) {
      await quote();
      lines.length = 0;
      await spoil(set);
      await expect(quote(), what).to.be.rejectedWith("no price for its token right now");
      expect(lines.join()).to.include(what);
      await quote(stack.pool);
      await set();
    }
  });

  it("says why when it has no quote at all", async () => {
    stack = { ...stack, deployment: { ...stack.deployment, pools: stack.deployment.pools.slice(1) } };
    const { quote, feed } = await startInDollars();
    await ethers.provider.send("hardhat_setCode", [feed.target, "0x60006000fd"]);
    await expect(quote()).to.be.rejectedWith("price feed is stale or fails");
  });

  it("takes no price from a node that has stopped, or that loses the feed's reply", async () => {
    const proxy = await proxyOf();
    const { quote, feed, set } = await startInDollars({ rpc: rpcAt(proxy.url) });
    const stopped = stoppedAt(await time.latestBlock());
    await time.increase(3 * MAX_AGE);
    await set();
    await quote();
    for (const fault of [
      stopped,
      on("eth_call", ({ params }) => (params[0].to === feed.target ? HANG_UP : undefined)),
    ]) {
      proxy.intercept = fault;
      expect(await reasonOf(quote())).to.equal("UNAVAILABLE");
    }
  });

  it("does not start with a feed that is not of ETH, is no feed, or stands beside a fixed price", async () => {
    await expect(start("BTC / USD", 8, 1)).to.be.rejectedWith(/RELAYER_TOKEN_FEEDS.*"BTC \/ USD"/);
    const serve = (prices, feed) =>
      servedPools(rpcAt(stack.rpcUrl), stack.deployment, new Map(prices), recordingLog().log, feedsOf(feed));
    for (const notAFeed of [stack.token.target, stack.accounts[1].address]) {
      await expect(serve([], notAFeed)).to.be.rejectedWith("does not answer description()");
    }
    await expect(serve([[stack.token.target, "2"]], stack.token.target)).to.be.rejectedWith("keep one");
  });
});
