import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { id } from "ethers";
import { network } from "hardhat";
import { SETTLED_DEPTH } from "../../../sdk/chain/blocks";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { ListDaoError } from "../../../sdk/common/errors";
import { PoolSync } from "../../../sdk/sync/pool-sync";
import { logSpanLimit } from "../../support/ordinary-nodes";
import { firstOf, mineBlocks, useProxies } from "../../support/proxy";
import { depositCrowd, listAll, ONE, walletFor, walletStack } from "../../support/wallet";
import { faultsOf, withWrong } from "../../support/wrong-logs";

/** Alice has withdrawn a part of one deposit, and exited another. All of it is deep enough to be cached. */
async function used() {
  const stack = await walletStack();
  const wallet = await walletFor(stack, "alice", { signer: stack.alice });
  await wallet.deposit(ONE);
  await wallet.deposit(ONE);
  await depositCrowd(stack, 2);
  await listAll(stack);
  await (await wallet.prepareWithdrawal({ depositId: 0, amount: ONE / 4n, recipient: stack.bob.address })).send();
  await (await wallet.prepareExit(1)).send();
  await mineBlocks(SETTLED_DEPTH + 2);
  return stack;
}

const contentOf = ({ ledger }) => ({
  extent: ledger.extent,
  tables: ledger.tables.map((table) => Buffer.from(table.bytesOf(0, table.length)).toString("hex")),
});

/** No state shows these, so the faulty node's word stands until another reading. None bears on a balance. */
const UNCONFIRMED = {
  Deposited: /^(block|transaction)$/,
  Withdrawn: /^(block|transaction|timestamp|recipient|relayer|fee|canonical)$/,
  Exited: /^(block|transaction|timestamp|depositId)$/,
  Checkpointed: /^$/,
};

/** One field of each type is enough to try far out of range. */
const HUGE = / (value|amount|recipient|noteCount|nullifier)$/;

describe("PoolSync, given a wrong event", () => {
  const startProxy = useProxies();
  let stack: Awaited<ReturnType<typeof used>>;
  let truth;
  const syncOf = (cache, url = stack.rpcUrl) =>
    new PoolSync(new HttpRpc(url), { ...stack.deployment, address: stack.pool.target }, cache);

  beforeEach(async () => {
    stack = await loadFixture(used);
    truth = contentOf(await syncOf(undefined).sync());
  });

  for (const [name, unconfirmed] of Object.entries(UNCONFIRMED)) {
    it(`refuses or mends every field of ${name}, and is whole again through a sound node`, async () => {
      const tryFault = async ([fault, alter]) => {
        const [cache, proxy] = [new Map(), await startProxy(withWrong(name, alter))];
        const running = syncOf(cache, proxy.url);
        const view = await running.sync().catch((error) => error);
        if (view instanceof Error) expect(view, `${fault}: ${view.stack}`).to.be.instanceOf(ListDaoError);
        else if (!unconfirmed.test(fault)) expect(contentOf(view), fault).to.deep.equal(truth);

        expect(contentOf(await syncOf(new Map(cache)).sync()), `${fault}, restarted`).to.deep.equal(truth);
        proxy.intercept = undefined;
        expect(contentOf(await running.sync()), `${fault}, running`).to.deep.equal(truth);
      };
      const faults = Object.entries(faultsOf(name)).filter(([fault]) => !fault.startsWith("huge") || HUGE.test(fault));
      await Promise.all(faults.map(tryFault));
    });
  }

  it("goes to the next URL", async () => {
    const proxy = await startProxy(withWrong("Deposited", faultsOf("Deposited").precommitment));
    expect(contentOf(await syncOf(new Map(), [proxy.url, stack.rpcUrl]).sync())).to.deep.equal(truth);
  });

  it("lets no faulty node spoil a sound cache", async () => {
    const cache = new Map();
    await syncOf(cache).sync();
    const before = new Map(cache);
    const proxy = await startProxy(withWrong("Withdrawn", faultsOf("Withdrawn").amount));
    expect(contentOf(await syncOf(cache, proxy.url).sync())).to.deep.equal(truth);
    expect(cache).to.deep.equal(before);
  });

  it("goes back for a wrong change that it saved on its way, before a root could show it", async () => {
    const [cache, wrong] = [new Map(), withWrong("Withdrawn", faultsOf("Withdrawn").change)];
    const proxy = await startProxy(firstOf(logSpanLimit(1), wrong));
    const afterChange = ({ done }) => {
      if (done + stack.deployment.startBlock > withdrawnAt) throw new Error("killed");
    };
    const [{ blockNumber: withdrawnAt }] = await stack.pool.queryFilter(stack.pool.filters.Withdrawn());
    await expect(syncOf(cache, proxy.url).sync(afterChange)).to.be.rejectedWith("killed");
    expect([...cache.keys()].some((key) => key.endsWith("-2-0"))).to.equal(true);
    expect(contentOf(await syncOf(cache).sync())).to.deep.equal(truth);
  });

  it("mends a recipient at ten blocks a request, a stretch at each sync", async () => {
    const cache = new Map();
    const proxy = await startProxy(withWrong("Withdrawn", faultsOf("Withdrawn").recipient));
    expect(contentOf(await syncOf(cache, proxy.url).sync())).not.to.deep.equal(truth);
    proxy.intercept = logSpanLimit(10);
    await syncOf(cache, proxy.url).sync();
    expect(contentOf(await syncOf(cache, proxy.url).sync())).to.deep.equal(truth);
  });

  it("finds an exit that came as an event of an unknown kind", async () => {
    const cache = new Map();
    const proxy = await startProxy(withWrong("Exited", (log) => ({ ...log, topics: log.topics.with(0, id("?")) })));
    await syncOf(cache, proxy.url).sync();
    expect(contentOf(await syncOf(cache).sync())).to.deep.equal(truth);
  });

  it("takes a gift to the pool for no fault", async () => {
    await network.provider.send("hardhat_setBalance", [stack.pool.target, "0xffffffffffffffffff"]);
    expect(contentOf(await syncOf(new Map()).sync())).to.deep.equal(truth);
  });

  it("takes nothing from a cache of release 0.1.0, which checked too little", async () => {
    const asked = [];
    await syncOf({ get: (key) => void asked.push(key), set() {} }).sync();
    expect(asked).not.to.be.empty;
    expect(asked.filter((key) => key.startsWith("chain-v1-"))).to.deep.equal([]);
  });
});
