import { expect } from "chai";
import { id, toQuantity } from "ethers";
import { Follower } from "../../../sdk/chain/follower";
import { rpcAt } from "../../support/keeper-fixtures";
import { HANG_UP, refusal, SILENCE, useProxies } from "../../support/proxy";

const [SEPOLIA, LOCAL] = [11_155_111, 31_337];
const now = () => Math.floor(Date.now() / 1000);

describe("A follower's head", () => {
  const proxyOf = useProxies();

  /** A node whose head is `age` seconds old. Block n's hash is the same on every node. */
  async function nodeAt(number, age = 0, chainId = SEPOLIA) {
    const node = Object.assign(await proxyOf(), { number, time: now() - age, finalized: number - 64 });
    const block = (n) => ({
      number: toQuantity(n),
      hash: id(`${n}`),
      timestamp: toQuantity(node.time - 12 * (node.number - n)),
    });
    node.intercept = ({ method, params: [tag] }) => {
      if (method === "eth_chainId") return { result: toQuantity(chainId) };
      return { result: block({ latest: node.number, finalized: node.finalized }[tag] ?? Number(tag)) };
    };
    return node;
  }
  const followerOf = (nodes, options?) =>
    new Follower(
      rpcAt(
        nodes.map(({ url }) => url),
        options,
      ),
    );

  it("is refused with its age when a live chain's node has stopped, unless the limit allows that age", async () => {
    const node = await nodeAt(100, 5 * 3_600);
    const error = await expect(followerOf([node]).head()).to.be.rejectedWith("block 100, which is 5 hours old");
    expect(error.code).to.equal("NODE_BEHIND");
    expect(await followerOf([node], { maxHeadAge: 86_400 }).head()).to.include({ number: 100, hasBaseFee: false });
  });

  it("may be of any age on a local chain, but not older than a time that is known to have passed", async () => {
    const follower = followerOf([await nodeAt(100, 7 * 86_400, LOCAL)]);
    expect((await follower.head()).number).to.equal(100);
    await expect(follower.head({ notBefore: now() + 5 })).to.be.rejectedWith("which is 7 days too old");
  });

  for (const chainId of [SEPOLIA, LOCAL]) {
    it(`comes from the next URL when the first has stopped, on chain ${chainId}`, async () => {
      const [stopped, good] = [await nodeAt(100, 240, chainId), await nodeAt(120, 0, chainId)];
      const follower = followerOf([stopped, good]);
      expect((await follower.head()).number).to.equal(120);

      // Nor does the stopped node stand in for one that fails.
      const { intercept } = good;
      good.intercept = () => HANG_UP;
      await expect(follower.rpc.request("eth_getLogs", [])).to.be.rejectedWith(`Cannot reach the node at ${good.url}`);
      await expect(follower.head()).to.be.rejectedWith(`Cannot reach the node at ${good.url}`);
      expect(stopped.asked("eth_getLogs")).to.eql([]);

      Object.assign(stopped, { number: 121, time: now() });
      expect((await follower.head()).number).to.equal(121);
      good.intercept = intercept;
    });
  }

  it("is never below one already seen, but may be on a shorter fork that is newer", async () => {
    const node = await nodeAt(100, 30);
    const follower = followerOf([node]);
    await follower.head();
    Object.assign(node, { number: 99, time: node.time - 12 });
    await expect(follower.head()).to.be.rejectedWith("at block 99, 12 seconds behind block 100");
    await expect(followerOf([node]).head({ atLeast: 100 })).to.be.rejectedWith("behind block 100");
    node.time = now();
    expect((await follower.head()).number).to.equal(99);
  });

  it("is asked for again when one answer of a balancer lags", async () => {
    const [node, lagging] = [await nodeAt(100), await nodeAt(90, 120)];
    const follower = followerOf([node]);
    await follower.head();
    const answers = [lagging.intercept, node.intercept];
    node.intercept = (request) => answers.shift()(request);
    expect((await follower.head()).number).to.equal(100);
  });

  it("costs a second node one look a minute while the first is fresh, and waits for none that is down", async () => {
    const [first, second, silent] = [await nodeAt(100), await nodeAt(101), await proxyOf(() => SILENCE)];
    const follower = followerOf([first, second, silent], { timeoutMs: 1_000 });
    for (let i = 0; i < 3; i++) expect((await follower.head()).number).to.equal(100);
    expect(second.asked("eth_getBlockByNumber")).to.have.length(1);
  });

  it("never comes from a node on another chain than the first, however far ahead", async () => {
    const [first, foreign] = [await nodeAt(100), await nodeAt(9_000, 0, 137)];
    const follower = followerOf([first, foreign], { learnsChain: true });
    expect((await follower.head()).number).to.equal(100);
    expect(foreign.asked("eth_getBlockByNumber")).to.eql([]);
  });

  it("is never a malformed block", async () => {
    const node = await proxyOf(() => ({ result: { number: "0x1", hash: null, timestamp: "0x1" } }));
    await expect(followerOf([node]).head()).to.be.rejectedWith("malformed block");
  });

  it("takes finality from another node when its own has lost it", async () => {
    const [first, second] = [await nodeAt(5_000), await nodeAt(5_000)];
    const follower = followerOf([first, second]);
    const head = await follower.head();
    first.finalized = 1_000;
    expect((await follower.finalized(head)).number).to.equal(4_936);
    second.intercept = () => refusal([502]);
    expect((await follower.finalized(head)).number).to.equal(1_000);
  });
});
