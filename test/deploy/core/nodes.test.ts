import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect } from "chai";
import { keccak256, Transaction, toQuantity } from "ethers";
import { ethers, network } from "hardhat";
import { pause } from "../../../deploy/admin/emergency";
import { Session } from "../../../deploy/admin/session";
import { setQuorum } from "../../../deploy/admin/settings";
import { upgradeRegistry } from "../../../deploy/admin/upgrade";
import { parseConfig } from "../../../deploy/core/config";
import { connectTo } from "../../../deploy/core/connect";
import { deploy } from "../../../deploy/core/deploy";
import { keepingState, logSpanLimit, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, HANG_UP, headNumber, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { deployContext, deployStack } from "../../support/stack";

const SEND = "eth_sendRawTransaction";

describe("deployment and administration, through ordinary nodes", () => {
  const startProxy = useProxies();
  afterEach(() => network.provider.send("evm_setAutomine", [true]));

  async function contextOn(...proxies) {
    const context = await deployContext();
    const provider = await connectTo(
      proxies.map(({ url }) => url),
      { backOffMs: 1 },
    );
    const lines = [];
    return { ...context, provider, signer: context.signer.connect(provider), lines, log: (line) => lines.push(line) };
  }

  let deployed;
  async function sessionOn(...proxies) {
    deployed ??= await deployStack();
    if (await deployed.pool.paused()) await deployed.pool.unpause();
    return Session.open({ ...(await contextOn(...proxies)), file: deployed.deploymentFile });
  }

  const nonce = async () => (await ethers.getSigners())[0].getNonce();
  const sentTo = (proxy) => proxy.asked(SEND).map(([raw]) => Transaction.from(raw));
  const gasSaid = ({ lines }) =>
    Number(/([\d,]+) gas/.exec(lines.findLast((line) => line.includes("will cost")))[1].replaceAll(",", ""));
  async function gasUsedSince(block) {
    let gas = 0;
    for (let number = await headNumber(); number > block; number--)
      gas += Number((await ethers.provider.getBlock(number)).gasUsed);
    return gas;
  }

  it("deploys past a stopped node, a rate limit, pruned state, lost replies and lagging answers", async () => {
    await mineBlocks(5);
    const stopped = await startProxy(stoppedAt(1));
    let requests = 0;
    const taken = new Set();
    const troubled = await startProxy(
      firstOf(
        () => (++requests % 20 === 0 ? refusal([429]) : undefined),
        keepingState(3),
        logSpanLimit(10),
        on(SEND, async ({ params: [raw], forward }) => {
          if (taken.has(raw)) return refusal([200, -32000, taken.size % 2 ? "already known" : "nonce too low"]);
          taken.add(raw);
          await forward();
          return HANG_UP;
        }),
        on("eth_getTransactionCount", ({ params }) => params[1] === "pending" && { result: "0x0" }),
        on("eth_getTransactionReceipt", { result: null }, 3),
      ),
    );
    const [context, before] = [await contextOn(stopped, troubled), await nonce()];
    const { registry, pools } = await deploy(context, parseConfig({}));
    expect(await (await ethers.getContractAt("AssociationRegistry", registry)).isRegistered(pools[0].address)).to.equal(
      true,
    );
    expect([(await nonce()) - before, taken.size, stopped.asked(SEND).length]).to.deep.equal([8, 8, 0]);
  });

  it("says the cost before it sends, and on resuming only what remains", async () => {
    let sent = 0;
    const proxy = await startProxy(
      on(SEND, () => (++sent === 4 ? refusal([200, -32000, "sender is banned"]) : undefined)),
    );
    const [context, start] = [await contextOn(proxy), await headNumber()];
    await expect(deploy(context, parseConfig({}))).to.be.rejectedWith(/Cannot deploy .* banned.* again to resume/);
    expect(context.lines[0]).to.include("8 transactions");
    const [whole, middle] = [gasSaid(context), await headNumber()];

    await deploy(context, parseConfig({}));
    expect(context.lines.join()).to.include("5 transactions");
    expect(whole / (await gasUsedSince(start))).to.be.within(1, 1.1);
    expect(gasSaid(context) / (await gasUsedSince(middle))).to.be.within(1, 1.1);
  });

  it("knows a run by what release 0.1.0 knew it by, so that its journals resume", () => {
    const pool = `{"asset":"0x${"0".repeat(40)}","mode":"enforced","waitingPeriod":604800}`;
    expect(JSON.stringify(parseConfig({}))).to.equal(`{"version":1,"pools":[${pool}]}`);
  });

  it("sends with one gas price where there is no base fee, and within the caps on gas", async () => {
    const proxy = await startProxy(
      firstOf(
        on("eth_getBlockByNumber", async ({ forward }) => ({
          result: { ...(await forward()).result, baseFeePerGas: undefined },
        })),
        on("eth_estimateGas", { result: toQuantity(16_000_000) }),
      ),
    );
    await pause(await sessionOn(proxy), {});
    expect(sentTo(proxy).map(({ type, gasLimit }) => [type, gasLimit])).to.deep.equal([[0, 2n ** 24n]]);
    expect(await deployed.pool.paused()).to.equal(true);
  });

  it("raises the fees of a stuck transaction, and not of one that no node took", async () => {
    const proxy = await startProxy();
    const session = await sessionOn(proxy);
    await network.provider.send("evm_setAutomine", [false]);
    let lateBy = 0;
    proxy.intercept = firstOf(
      on(SEND, refusal([200, -32000, "txpool is full"]), 1),
      on(SEND, async ({ forward }) => {
        const answer = await forward();
        if (sentTo(proxy).length === 2) lateBy = 60;
        else await mineBlocks(1);
        return answer;
      }),
      on("eth_getBlockByNumber", async ({ forward }) => {
        const { result } = await forward();
        return { result: { ...result, timestamp: toQuantity(Number(result.timestamp) + lateBy) } };
      }),
    );
    await pause(session, {});
    const [first, second, third] = sentTo(proxy);
    expect(second.hash).to.equal(first.hash);
    expect(third.nonce).to.equal(first.nonce);
    expect(third.maxPriorityFeePerGas).to.be.above((first.maxPriorityFeePerGas * 11n) / 10n);
    expect(await deployed.pool.paused()).to.equal(true);
  });

  it("calls no pending call failed, and takes it up again and queues no second", async () => {
    const proxy = await startProxy();
    const [session, before] = [await sessionOn(proxy), await nonce()];
    await network.provider.send("evm_setAutomine", [false]);
    proxy.intercept = on("eth_getTransactionReceipt", refusal([200, -32000, "key revoked"]));
    const error = await pause(session, {}).catch((thrown) => thrown);
    expect(error.code).to.equal("TRANSACTION_PENDING");
    expect(error.message)
      .to.include(keccak256(proxy.asked(SEND)[0][0]))
      .and.not.include("Cannot");

    proxy.intercept = on(SEND, ({ forward }) => forward().finally(() => mineBlocks(1)));
    await pause(await Session.open(session.context), {});
    expect([await deployed.pool.paused(), (await nonce()) - before]).to.deep.equal([true, 1]);
    expect(readdirSync(dirname(deployed.deploymentFile))).to.deep.equal(["deployment.json"]);
  });

  it("deploys no second implementation when an upgrade was cut short at its last call", async () => {
    const proxy = await startProxy();
    const session = await sessionOn(proxy);
    proxy.intercept = on("eth_getTransactionReceipt", () =>
      sentTo(proxy).length === 2 ? refusal([200, -32000, "key revoked"]) : undefined,
    );
    await expect(upgradeRegistry(session)).to.be.rejectedWith("its outcome is unknown");
    proxy.intercept = undefined;
    await upgradeRegistry(session);
    expect(sentTo(proxy).filter(({ to }) => to === null)).to.have.length(1);
  });

  it("names the contract's error, and gas when that ran out", async () => {
    const proxy = await startProxy();
    const session = await sessionOn(proxy);
    await expect(setQuorum(session, { quorum: "17" })).to.be.rejectedWith("QuorumTooHigh(17, 16)");
    proxy.intercept = on("eth_estimateGas", { result: toQuantity(22_000) });
    await expect(pause(session, {})).to.be.rejectedWith(/reverted: it ran out of gas/);
  });
});
