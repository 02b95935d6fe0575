import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { ethers, upgrades } from "hardhat";
import { expectEvents, expectNoGaps, expectRevert } from "../../support/contract-assertions";
import { addressOf, DAY, poolParameters, ROLES } from "../../support/contract-deployment";
import { fundedPools } from "../../support/contract-fixtures";
import {
  deposit,
  FEE,
  noteOf,
  proveExit,
  proveMany,
  proveWithdrawal,
  RECIPIENT,
  VALUE,
  withdraw,
  withdrawMany,
} from "../../support/pool-actions";

async function upgradable() {
  const fixture = await loadFixture(fundedPools);
  const next = await ethers.deployContract("PrivacyPool", [poolParameters(fixture)]);
  return { ...fixture, next, meddler: await ethers.deployContract("MockMeddler") };
}

async function renounced() {
  const fixture = await loadFixture(upgradable);
  await fixture.pool.connect(fixture.upgrader).renounceUpgrades();
  return fixture;
}

const renunciationBy = (upgrader) => [["UpgradesRenounced"], ["RoleSet", ROLES.upgrader, upgrader, false]];

const implementationOf = (pool) => upgrades.erc1967.getImplementationAddress(pool.target);

describe("PrivacyPool.renounceUpgrades", () => {
  it("sets the flag of that pool alone, once, and ends on an event that wallets of 0.1.0 know", async () => {
    const { pool, openPool, upgrader, admin } = await loadFixture(upgradable);
    expect(await pool.upgradesRenounced()).to.equal(false);
    await expectEvents(pool, pool.connect(upgrader).renounceUpgrades(), ...renunciationBy(upgrader));
    expect([await pool.upgradesRenounced(), await openPool.upgradesRenounced()]).to.deep.equal([true, false]);
    await pool.connect(admin).grantRole(ROLES.upgrader, upgrader);
    await expectRevert(pool, pool.connect(upgrader).renounceUpgrades(), "NoLongerUpgradable");
    await expectNoGaps(pool);
  });

  it("refuses an upgrade by whoever gets the role later", async () => {
    const { pool, next, upgrader, admin, stranger } = await loadFixture(renounced);
    for (const account of [upgrader, admin, stranger]) {
      await pool.connect(admin).grantRole(ROLES.upgrader, account);
      await expectRevert(pool, pool.connect(account).upgradeToAndCall(next, "0x"), "NoLongerUpgradable");
    }
  });

  it("refuses an upgrade that a timelock scheduled before it", async () => {
    const { pool, next, admin, upgrader } = await loadFixture(upgradable);
    const timelock = await ethers.deployContract("TimelockController", [DAY, [admin], [admin], ZeroAddress], admin);
    await pool.connect(admin).grantRole(ROLES.upgrader, timelock);
    const upgrade = pool.interface.encodeFunctionData("upgradeToAndCall", [next.target, "0x"]);
    const operation = [pool, 0, upgrade, ZeroHash, ZeroHash];
    await timelock.schedule(...operation, DAY);
    await pool.connect(upgrader).renounceUpgrades();
    await time.increase(DAY);
    await expectRevert(pool, timelock.execute(...operation), "NoLongerUpgradable");
  });

  it("can be the call of a last upgrade", async () => {
    const { pool, next, upgrader } = await loadFixture(upgradable);
    const call = pool.connect(upgrader).upgradeToAndCall(next, pool.interface.encodeFunctionData("renounceUpgrades"));
    await expectEvents(pool, call, ["ImplementationSet", next], ...renunciationBy(upgrader));
    expect([await implementationOf(pool), await pool.upgradesRenounced()]).to.deep.equal([next.target, true]);
  });

  it("cannot be got round through the implementation, or by initialising again", async () => {
    const { pool, next, upgrader } = await loadFixture(renounced);
    const implementation = pool.attach(await implementationOf(pool)).connect(upgrader);
    await expectRevert(pool, implementation.upgradeToAndCall(next, "0x"), "UUPSUnauthorizedCallContext");
    for (const contract of [pool, implementation]) {
      await expectRevert(pool, contract.initialize(upgrader, upgrader, [], 1, 1, ZeroAddress), "InvalidInitialization");
    }
  });

  it("leaves deposits and withdrawals as they were", async () => {
    const { pool, bob } = await loadFixture(renounced);
    await expect(withdrawMany(pool, await proveMany(pool))).to.changeEtherBalance(RECIPIENT, 2n * VALUE - FEE);
    await expect(deposit(pool, bob)).to.changeEtherBalance(pool, VALUE);
  });

  describe("leaves no role a way to block an exit", () => {
    const STOPS = {
      "pauses the pool": ({ pool, guardian }) => pool.connect(guardian).pause(),
      "bars the deposit": ({ pool, registry, guardian }) => registry.connect(guardian).exclude(pool, [0]),
      "votes the deposit out": ({ pool, registry, keeper }) => registry.connect(keeper).submit(pool, [0], [0], [1], 0),
      "sets an oracle that reverts": ({ pool, admin, token }) => pool.connect(admin).setSanctionsOracle(token),
      "upgrades the registry to code that reverts": ({ registry, upgrader, next }) =>
        registry.connect(upgrader).upgradeToAndCall(next, "0x"),
    };

    for (const [act, stop] of Object.entries(STOPS)) {
      it(`when one ${act}, which does stop a private withdrawal`, async () => {
        const fixture = await loadFixture(renounced);
        const { pool, alice } = fixture;
        const [withdrawal, exit] = [await proveWithdrawal(pool), await proveExit(pool, { note: noteOf(0) })];
        await stop(fixture);
        await expect(withdraw(pool, withdrawal)).to.be.reverted;
        await expect(pool.exit(exit)).to.changeEtherBalances([pool, alice], [-VALUE, VALUE]);
      });
    }

    it("when they do all of it and give up their roles, before the note has a checkpoint", async () => {
      const fixture = await loadFixture(renounced);
      const { pool, admin, guardian, bob, stranger } = fixture;
      await deposit(pool, bob);
      for (const stop of Object.values(STOPS)) await stop(fixture);
      await pool.connect(admin).setDepositLimits(1, 1);
      await pool.connect(admin).revokeRole(ROLES.guardian, guardian);
      await pool.connect(admin).renounceRole(ROLES.admin, admin);

      await pool.connect(stranger).checkpoint();
      const exit = pool.connect(stranger).exit(await proveExit(pool, { note: noteOf(3) }));
      await expect(exit).to.changeEtherBalances([pool, bob], [-VALUE, VALUE]);
    });
  });

  describe("leaves no role a way to move a note", () => {
    const INSTALL = {
      async oracle({ pool, admin, meddler }) {
        await pool.connect(admin).setSanctionsOracle(meddler);
        return meddler;
      },
      async registry({ registry, upgrader, meddler }) {
        await registry.connect(upgrader).upgradeToAndCall(meddler, "0x");
        return meddler.attach(registry.target);
      },
    };

    for (const [part, install] of Object.entries(INSTALL)) {
      it(`when its own ${part} allows everything`, async () => {
        const fixture = await loadFixture(renounced);
        const { pool, mallory } = fixture;
        const [{ proof, terms }, many] = [await proveWithdrawal(pool), await proveMany(pool)];
        await install(fixture);
        const stolen = { ...terms, recipient: mallory.address };
        await expectRevert(pool, pool.withdraw(proof, stolen), "InvalidProof");
        await expectRevert(pool, pool.withdrawMany(many.proofs, stolen), "InvalidProof");
        await expectRevert(pool, pool.withdraw({ ...proof, amount: 3n * VALUE }, terms), "InvalidProof");
        await expect(pool.withdraw(proof, terms)).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
      });

      it(`when its own ${part} holds a role and calls back, since it can only read`, async () => {
        const fixture = await loadFixture(renounced);
        const { pool, admin } = fixture;
        const withdrawal = await proveWithdrawal(pool);
        const meddler = await install(fixture);
        await pool.connect(admin).grantRole(ROLES.admin, meddler);

        await meddler.setCallback(pool.interface.encodeFunctionData("grantRole", [ROLES.upgrader, addressOf("thief")]));
        await expectRevert(meddler, withdraw(pool, withdrawal), "CallbackFailed");
        await meddler.setCallback(pool.interface.encodeFunctionData("paused"));
        await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
      });
    }
  });
});
