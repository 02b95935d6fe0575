import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther, Wallet, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { parseConfig } from "../../../deploy/core/config";
import { ROLES } from "../../../deploy/core/contract";
import { deploy } from "../../../deploy/core/deploy";
import { readDeployment } from "../../../sdk/node/deployment-file";
import { withCeremonyKey } from "../../support/live-chain";
import { deployContext, deployStack } from "../../support/stack";

describe("deploy, on a local chain", () => {
  const filesBeside = (file) => readdirSync(dirname(file));

  async function expectRefusal(context, config, message) {
    const before = [await context.signer.getNonce(), filesBeside(context.file)];
    await expect(deploy(context, parseConfig(config))).to.be.rejectedWith(message);
    expect([await context.signer.getNonce(), filesBeside(context.file)]).to.deep.equal(before);
  }

  it("needs no configuration", async () => {
    const { deploymentFile, registry, pool, accounts } = await deployStack();
    for (const role of Object.values(ROLES)) expect(await registry.hasRole(role, accounts[0])).to.equal(true);
    for (const role of [ROLES.admin, ROLES.upgrader, ROLES.guardian]) {
      expect(await pool.hasRole(role, accounts[0])).to.equal(true);
    }
    expect(await registry.waitingPeriod(pool)).to.equal(7 * 86_400);
    expect(await pool.depositLimits()).to.deep.equal([1n, 2n ** 128n - 1n]);
    expect(await pool.isEnforced()).to.equal(true);

    const firstBlockOf = async (contract) => (await contract.queryFilter("RoleSet"))[0].blockNumber;
    const deployment = await readDeployment(deploymentFile);
    expect(deployment).to.include({
      chainId: 31337,
      registry: registry.target,
      startBlock: await firstBlockOf(registry),
    });
    expect(deployment.pools).to.deep.equal([
      {
        address: pool.target,
        startBlock: await firstBlockOf(pool),
        asset: ZeroAddress,
        denomination: "0",
        mode: "enforced",
      },
    ]);
    expect(filesBeside(deploymentFile)).to.deep.equal(["deployment.json"]);
  });

  it("makes each pool as configured, and sets the quorum to the keepers' majority", async () => {
    const token = await ethers.deployContract("MockERC20");
    const oracle = await ethers.deployContract("MockSanctionsOracle");
    const config = parseConfig({
      keepers: (await ethers.getSigners()).slice(1, 4).map(({ address }) => address),
      pools: [
        { minimumDeposit: "0.01", maximumDeposit: "5", sanctionsOracle: oracle.target },
        { asset: token.target, denomination: "2.5", mode: "open", waitingPeriod: "3d" },
      ],
    });
    const record = await deploy(await deployContext(), config);
    const registry = await ethers.getContractAt("AssociationRegistry", record.registry);
    const [ether, tokens] = await Promise.all(
      record.pools.map(({ address }) => ethers.getContractAt("PrivacyPool", address)),
    );

    expect(await registry.minimumQuorum()).to.equal(2);
    expect(await ether.depositLimits()).to.deep.equal([parseEther("0.01"), parseEther("5")]);
    expect(await ether.sanctionsOracle()).to.equal(oracle);
    expect([await tokens.asset(), await tokens.denomination(), await tokens.isEnforced()]).to.deep.equal([
      token.target,
      parseEther("2.5"),
      false,
    ]);
    expect(await registry.waitingPeriod(tokens)).to.equal(3 * 86_400);
    expect(record.pools[1]).to.include({ asset: token.target, denomination: "2500000000000000000", mode: "open" });
  });

  it("sends nothing when the chain contradicts the configuration", async () => {
    const context = await deployContext();
    const token = await ethers.deployContract("MockERC20");
    for (const [config, message] of [
      [{ chainId: 1 }, "is for chain 1, but the node is on chain 31337"],
      [{ pools: [{}, { asset: Wallet.createRandom().address }] }, "is not a contract on this chain"],
      [{ pools: [{ sanctionsOracle: token.target }] }, "does not answer isSanctioned()"],
      [{ pools: [{ minimumDeposit: "2", maximumDeposit: "1" }] }, "is above the maximum"],
      [{ pools: [{ denomination: "0" }] }, "must be above 0"],
      [{ pools: [{ denomination: `${2n ** 128n} wei` }] }, "below 2^128"],
      [{ pools: [{ denomination: "0.0000000000000000001" }] }, "more than the asset's 18 decimals"],
    ]) {
      await expectRefusal(context, config, message);
    }
  });

  it("names a deployer that cannot pay", async () => {
    const context = await deployContext();
    const signer = Wallet.createRandom(context.signer.provider);
    await expectRefusal({ ...context, signer }, {}, `${signer.address} has 0.0 ETH and needs`);
  });

  it("refuses a key with no phase 2 contribution, and a verifier of another key", async () => {
    const context = await deployContext();
    const withKey = (change) => ({ ...context, build: withCeremonyKey(context.build, change) });
    await expectRefusal(
      withKey((key) => Object.assign(key, { vk_delta_2: key.vk_gamma_2 })),
      {},
      "no phase 2 contribution",
    );
    await expectRefusal(
      withKey((key) => key.IC[6].splice(0, 1, String(3n ** 150n))),
      {},
      "verifier was not made from the key",
    );

    const tampered = withKey(() => {});
    writeFileSync(join(tampered.build.keyDir, "verification-key.json"), " ", { flag: "a" });
    await expectRefusal(tampered, {}, "does not match its manifest");
  });

  describe("with a file in the way", () => {
    it("replaces it if empty, does nothing if it holds this deployment, and else refuses", async () => {
      const context = await deployContext();
      writeFileSync(context.file, "");
      const record = await deploy(context, parseConfig({}));
      const [nonce, content] = [await context.signer.getNonce(), readFileSync(context.file, "utf8")];

      expect(await deploy(context, parseConfig({}))).to.deep.equal(record);
      await expectRefusal(context, { pools: [{ mode: "open" }] }, "holds another deployment, on chain 31337");
      expect([await context.signer.getNonce(), readFileSync(context.file, "utf8")]).to.deep.equal([nonce, content]);

      writeFileSync(context.file, JSON.stringify({ ...record, chainId: 1 }));
      await expectRefusal(context, {}, "holds another deployment, on chain 1");
      writeFileSync(context.file, "<<<<<<< HEAD");
      await expectRefusal(context, {}, "is not valid JSON");
    });

    it("sets aside the file and the journal of a chain that was restarted", async () => {
      const context = await deployContext();
      const restart = await takeSnapshot();
      await deploy(context, parseConfig({}));
      const old = readFileSync(context.file, "utf8");

      await restart.restore();
      const log = (line) => expect(line).not.to.include("Deployed the verifier");
      await expect(deploy({ ...context, log }, parseConfig({ pools: [{ mode: "open" }] }))).to.be.rejectedWith(
        "verifier",
      );
      expect(existsSync(context.file)).to.equal(false);

      await restart.restore();
      const { pools } = await deploy(context, parseConfig({}));
      expect(await (await ethers.getContractAt("PrivacyPool", pools[0].address)).isEnforced()).to.equal(true);
      const kept = filesBeside(context.file).filter((name) => name.includes(".old-"));
      expect(kept).to.have.length(2);
      expect(kept.map((name) => readFileSync(join(dirname(context.file), name), "utf8"))).to.include(old);
    });
  });
});
