import { existsSync } from "node:fs";
import { setCode } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { BrowserProvider } from "ethers";
import hre, { ethers, upgrades } from "hardhat";
import { PoseidonT3, PoseidonT4 } from "poseidon-solidity";
import { addPool } from "../../../deploy/admin/add-pool";
import { Session } from "../../../deploy/admin/session";
import { upgradePool, upgradeRegistry } from "../../../deploy/admin/upgrade";
import { besideFile } from "../../../deploy/core/files";
import { HASHERS } from "../../../deploy/core/hashers";
import { readJson } from "../../support/cli";
import { sendBatch } from "../../support/safe";
import { deployContext, deployStack, passTime } from "../../support/stack";

describe("an upgrade with new hashers", () => {
  const newHashers = { newHashers: true };
  let stack;

  const hashersOf = async (contract) => [await contract.poseidon2(), await contract.poseidon3()];
  const recorded = () => ["poseidon2", "poseidon3"].map((name) => readJson(stack.deploymentFile)[name]);
  const hasJournal = () => existsSync(besideFile(stack.deploymentFile, "journal"));

  async function open(more = {}) {
    const context = await deployContext();
    return Session.open({ ...context, provider: context.signer.provider, file: stack.deploymentFile, ...more });
  }

  async function deployWithOldHashers(options = {}) {
    stack = await deployStack(options);
    const old = recorded();
    for (const [i, { bytecode }] of [PoseidonT3, PoseidonT4].entries()) {
      await setCode(old[i], await ethers.provider.call({ data: bytecode }));
    }
    return old;
  }

  it("deploys one pair for the registry, the pool and later pools, and switches only through the timelock", async () => {
    const safe = (await ethers.getSigners())[1];
    const old = await deployWithOldHashers({ timelock: { proposers: [safe] } });
    const batches = [await upgradeRegistry(await open(), newHashers), await upgradePool(await open(), newHashers)];
    expect([await hashersOf(stack.registry), await hashersOf(stack.pool)]).to.deep.equal([old, old]);

    for (const [schedule] of batches) await sendBatch(safe, schedule);
    await passTime(2 * 86_400);
    for (const [, execute] of batches) await sendBatch(safe, execute);
    await addPool(await open(), { mode: "open" });

    const { contracts, pendingPools } = readJson(stack.deploymentFile);
    const added = contracts.filter(
      ({ contract, address }) => contract.startsWith("Poseidon") && !old.includes(address),
    );
    expect(added.map(({ address }) => address)).to.deep.equal(recorded());
    const laterPool = await ethers.getContractAt("PrivacyPool", pendingPools[0].address);
    for (const user of [stack.registry, stack.pool, laterPool]) expect(await hashersOf(user)).to.deep.equal(recorded());
  });

  for (const name of ["poseidon2", "poseidon3"]) {
    it(`upgrades nothing if the current ${name} is another function`, async () => {
      stack = await deployStack();
      const old = recorded();
      // The last constant of the code scales the hash.
      const otherScale = HASHERS[name].deployedBytecode.replace(/.{8}(?=095f5260205ff3$)/, "00000000");
      await setCode(stack.deployment[name], otherScale);
      const implementations = () =>
        Promise.all(
          [stack.registry, stack.pool].map(({ target }) => upgrades.erc1967.getImplementationAddress(target)),
        );
      const before = await implementations();

      for (const upgrade of [upgradeRegistry, upgradePool]) {
        await expect(upgrade(await open(), newHashers)).to.be.rejectedWith(`${stack.deployment[name]}, differ on [`);
      }
      expect([await implementations(), recorded(), hasJournal()]).to.deep.equal([before, old, false]);
    });
  }

  it("takes a lost or an empty reply for no agreement, and then resumes without deploying again", async () => {
    const old = await deployWithOldHashers();
    for (const reply of [() => Promise.reject(new Error("socket hang up")), () => Promise.resolve("0x")]) {
      const request = (call) =>
        call.method === "eth_call" && call.params[0].data.startsWith(ethers.id("hash(uint256[3])").slice(0, 10))
          ? reply()
          : hre.network.provider.request(call);
      const provider = new BrowserProvider({ request }, undefined, { cacheTimeout: -1 });
      await expect(upgradePool(await open({ provider }), newHashers)).to.be.rejected;
      expect([await hashersOf(stack.pool), recorded(), hasJournal()]).to.deep.equal([old, old, true]);
    }

    const nonce = await stack.accounts[0].getNonce();
    await upgradePool(await open(), newHashers);
    expect([await stack.accounts[0].getNonce(), hasJournal()]).to.deep.equal([nonce + 1, false]);
    expect(await hashersOf(stack.pool))
      .to.deep.equal(recorded())
      .and.not.deep.equal(old);
  });
});
