import { existsSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect } from "chai";
import { Contract, Wallet } from "ethers";
import { addPool } from "../../../deploy/admin/add-pool";
import { grantRole } from "../../../deploy/admin/roles";
import { Session } from "../../../deploy/admin/session";
import { developmentAccount } from "../../../deploy/core/chain";
import { parseConfig, readConfig } from "../../../deploy/core/config";
import { ROLES } from "../../../deploy/core/contract";
import { deploy } from "../../../deploy/core/deploy";
import { LIVE_CHAIN_ID, startLiveChain, withCeremonyKey, withDevelopmentKey } from "../../support/live-chain";
import { deployContext, newDeploymentFile } from "../../support/stack";

// Poseidon twice, verifier, timelock, two each for registry and pool, the pool's registration, and two to hand over.
const TRANSACTIONS = 11;

describe("deploy, on a live chain", () => {
  const [safe, guardian, keeper] = Array.from({ length: 3 }, () => Wallet.createRandom().address);
  const config = { chainId: LIVE_CHAIN_ID, timelock: { proposers: [safe] }, guardians: [guardian], keepers: [keeper] };
  let chain;
  let build;

  before(async () => {
    chain = await startLiveChain();
    build = withCeremonyKey((await deployContext()).build);
  });
  after(() => chain.stop());

  const newContext = async () => ({ signer: await chain.fundedWallet(), build, file: newDeploymentFile(), log() {} });
  const contractAt = (name, address) => new Contract(address, build.artifacts[name].abi, chain.provider);

  /** Every role that stands on a contract, from its events. */
  async function rolesOn(contract) {
    const held = new Set();
    for (const { args } of await contract.queryFilter("RoleGranted")) {
      if (await contract.hasRole(args.role, args.account)) held.add(`${args.role} ${args.account}`);
    }
    return [...held];
  }

  async function expectHandedOver(record) {
    const { timelock } = record;
    const governed = [`${ROLES.admin} ${timelock}`, `${ROLES.upgrader} ${timelock}`, `${ROLES.guardian} ${guardian}`];
    const registry = contractAt("AssociationRegistry", record.registry);
    expect(await rolesOn(registry)).to.have.members([...governed, `${ROLES.keeper} ${keeper}`]);
    expect(await rolesOn(contractAt("PrivacyPool", record.pools[0].address))).to.have.members(governed);
    expect(await registry.isRegistered(record.pools[0].address)).to.equal(true);

    const controller = contractAt("TimelockController", timelock);
    const ofSafe = [controller.PROPOSER_ROLE(), controller.CANCELLER_ROLE(), controller.EXECUTOR_ROLE()];
    const expected = (await Promise.all(ofSafe)).map((role) => `${role} ${safe}`);
    expect(await rolesOn(controller)).to.have.members([`${ROLES.admin} ${timelock}`, ...expected]);
    expect(await controller.getMinDelay()).to.equal(2 * 86_400);
  }

  /** A context whose node is lost just before, or just after, it gets the run's `count`th transaction. */
  function cutOff(context, moment, count) {
    let isLost = false;
    let sent = 0;
    const provider = new Proxy(chain.provider, {
      get: (target, name) => {
        if (typeof target[name] !== "function") return target[name];
        return async (...args) => {
          const isLast = args[0] === "eth_sendRawTransaction" && ++sent === count;
          if (isLast && moment === "after") await target[name](...args);
          isLost ||= isLast;
          if (isLost) throw new Error("connection lost");
          return target[name](...args);
        };
      },
    });
    return { ...context, signer: context.signer.connect(provider) };
  }

  it("leaves admin and upgrader to a timelock, and the deployer nothing", async () => {
    const context = await newContext();
    await expectHandedOver(await deploy(context, parseConfig(config)));
    expect(await context.signer.getNonce()).to.equal(TRANSACTIONS);

    const session = await Session.open({ ...context, provider: chain.provider });
    await expect(grantRole(session, { role: "upgrader", account: safe })).to.be.rejectedWith("must be a timelock");
    await expect(grantRole(session, { role: "keeper", account: `0x${"1".repeat(40)}` })).to.be.rejectedWith(
      "placeholder",
    );

    await addPool(session, { denomination: "1" });
    const [added, first] = [session.record.pendingPools[0], session.record.pools[0]];
    const rolesOfPool = ({ address }) => rolesOn(contractAt("PrivacyPool", address));
    expect(await rolesOfPool(added)).to.deep.equal(await rolesOfPool(first));
  });

  it("refuses what is unfit for real money, and sends nothing", async () => {
    const context = await newContext();
    const withKeeper = (address) => ({ ...config, keepers: [address] });
    for (const [given, message, changes] of [
      [{}, "must give chainId, timelock, guardians, keepers"],
      [{ ...config, timelock: { delay: "47h", proposers: [safe] } }, "at least two days"],
      [withKeeper(context.signer.address), "is the deployer, which must keep no role"],
      [withKeeper(developmentAccount(19).address), "is a development account"],
      [withKeeper("0x000000000000000000000000000000000000dEaD"), "is a placeholder"],
      [withKeeper("0x1234567890123456789012345678901234567890"), "is a placeholder"],
      [withKeeper(`0x${"deadbeef".repeat(5)}`), "is a placeholder"],
      [config, "is a development account", { signer: developmentAccount(0).connect(chain.provider) }],
      [config, "The development key is refused on chain 424242", { build: withDevelopmentKey(build) }],
      [
        config,
        "is not on record",
        { build: { ...build, layouts: { ...build.layouts, PrivacyPool: { storage: [] } } } },
      ],
    ]) {
      await expect(deploy({ ...context, ...changes }, parseConfig(given))).to.be.rejectedWith(message);
    }
    const example = { ...(await readConfig("deploy/config.example.json")), chainId: LIVE_CHAIN_ID };
    await expect(deploy(context, example)).to.be.rejectedWith("is a placeholder");

    expect(await context.signer.getNonce()).to.equal(0);
    expect(readdirSync(dirname(context.file))).to.deep.equal([]);
  });

  it("resumes from before and after every transaction, and sends none twice", async () => {
    const context = await newContext();
    for (let done = 0; done < TRANSACTIONS; done++) {
      for (const moment of ["before", "after"]) {
        await expect(deploy(cutOff(context, moment, 1), parseConfig(config))).to.be.rejectedWith("connection lost");
        expect(await context.signer.getNonce("pending")).to.equal(moment === "before" ? done : done + 1);
        expect(existsSync(context.file)).to.equal(false);
      }
      await minedUpTo(context.signer, done + 1);
    }
    await expectHandedOver(await deploy(context, parseConfig(config)));
    expect(await context.signer.getNonce()).to.equal(TRANSACTIONS);
    expect(readdirSync(dirname(context.file))).to.deep.equal(["deployment.json"]);
  });

  async function minedUpTo(signer, nonce) {
    while ((await signer.getNonce()) < nonce) await chain.provider.send("evm_mine", []);
  }

  it("waits for a transaction that was still pending, and refuses another configuration meanwhile", async () => {
    const context = await newContext();
    await chain.provider.send("evm_setAutomine", [false]);
    await expect(deploy(cutOff(context, "after", 1), parseConfig(config))).to.be.rejectedWith("connection lost");
    await expect(deploy(context, parseConfig({ ...config, pools: [{}, {}] }))).to.be.rejectedWith("an unfinished run");

    // The chain moves again only once the resumed run has offered its copy.
    const { provider } = chain;
    const send = provider.send.bind(provider);
    provider.send = (method, params) => {
      if (method !== "eth_sendRawTransaction") return send(method, params);
      delete provider.send;
      return send(method, params).finally(async () => {
        await send("evm_mine", []);
        await send("evm_setAutomine", [true]);
      });
    };
    await expectHandedOver(await deploy(context, parseConfig(config)));
    expect(await context.signer.getNonce()).to.equal(TRANSACTIONS);
  });

  it("does not take another transaction under a saved nonce for its own", async () => {
    const context = await newContext();
    await expect(deploy(cutOff(context, "before", 3), parseConfig(config))).to.be.rejectedWith("connection lost");
    await (await context.signer.sendTransaction({ data: "0x60016000f3" })).wait();

    const record = await deploy(context, parseConfig(config));
    expect(build.artifacts.WithdrawalVerifier.deployedBytecode).to.equal(await chain.provider.getCode(record.verifier));
    expect(await context.signer.getNonce()).to.equal(TRANSACTIONS + 1);
  });
});
