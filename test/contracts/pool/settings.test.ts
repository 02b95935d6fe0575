import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { ethers, upgrades } from "hardhat";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { poolParameters, ROLES } from "../../support/contract-deployment";
import { emptyPools } from "../../support/contract-fixtures";
import { VALUE } from "../../support/pool-actions";

describe("PrivacyPool settings", () => {
  describe("at deployment", () => {
    for (const parameter of ["asset", "verifier", "registry", "poseidon2", "poseidon3"]) {
      it(`refuses an address with no code as ${parameter}`, async () => {
        const fixture = await loadFixture(emptyPools);
        const { pool, stranger } = fixture;
        const call = ethers.deployContract("PrivacyPool", [
          { ...poolParameters(fixture), [parameter]: stranger.address },
        ]);
        await expectRevert(pool, call, "NotAContract", stranger);
      });
    }

    it("announces every role and setting, and gives the deployer no role", async () => {
      const fixture = await loadFixture(emptyPools);
      const [admin, upgrader, ...guardians] = ["admin", "upgrader", "guardian", "bob"].map(
        (name) => fixture[name].address,
      );
      const pool = await upgrades.deployProxy(
        await ethers.getContractFactory("PrivacyPool"),
        [admin, upgrader, guardians, 5, 9, ZeroAddress],
        { constructorArgs: [poolParameters(fixture)] },
      );
      await expectEvents(
        pool,
        pool.deploymentTransaction(),
        ["RoleSet", ROLES.admin, admin, true],
        ["RoleSet", ROLES.upgrader, upgrader, true],
        ...guardians.map((guardian) => ["RoleSet", ROLES.guardian, guardian, true]),
        ["DepositLimitsSet", 5, 9],
        ["SanctionsOracleSet", ZeroAddress],
      );
    });
  });

  describe("setDepositLimits", () => {
    for (const [flaw, poolName, minimum, maximum] of [
      ["a minimum of zero", "pool", 0n, 1n],
      ["a minimum above the maximum", "pool", 2n, 1n],
      ["a maximum of 2^128", "pool", 1n, 2n ** 128n],
      ["a minimum below the denomination", "fixedPool", VALUE - 1n, VALUE],
      ["a maximum above the denomination", "fixedPool", VALUE, VALUE + 1n],
    ]) {
      it(`refuses ${flaw}`, async () => {
        const { [poolName]: pool, admin } = await loadFixture(emptyPools);
        const call = pool.connect(admin).setDepositLimits(minimum, maximum);
        await expectRevert(pool, call, "InvalidDepositLimits", minimum, maximum);
      });
    }

    it("sets the widest limits", async () => {
      const { pool, admin } = await loadFixture(emptyPools);
      const limits = [1n, 2n ** 128n - 1n];
      await expectEvents(pool, pool.connect(admin).setDepositLimits(...limits), ["DepositLimitsSet", ...limits]);
      expect(await pool.depositLimits()).to.deep.equal(limits);
    });

    it("gives way to a denomination that an upgrade brings", async () => {
      const fixture = await loadFixture(emptyPools);
      const { pool, upgrader } = fixture;
      const implementation = await ethers.deployContract("PrivacyPool", [
        poolParameters(fixture, { denomination: 7n }),
      ]);
      await pool.connect(upgrader).upgradeToAndCall(implementation, "0x");
      expect(await pool.depositLimits()).to.deep.equal([7, 7]);
    });
  });

  describe("setSanctionsOracle", () => {
    it("refuses an address with no code", async () => {
      const { pool, admin, stranger } = await loadFixture(emptyPools);
      await expectRevert(pool, pool.connect(admin).setSanctionsOracle(stranger), "NotAContract", stranger);
    });

    it("removes and sets the oracle", async () => {
      const { pool, admin, oracle } = await loadFixture(emptyPools);
      for (const address of [ZeroAddress, oracle.target]) {
        await expectEvents(pool, pool.connect(admin).setSanctionsOracle(address), ["SanctionsOracleSet", address]);
        expect(await pool.sanctionsOracle()).to.equal(address);
      }
    });
  });

  it("is paused by a guardian and resumed by the admin", async () => {
    const { pool, guardian, admin } = await loadFixture(emptyPools);
    await expectEvents(pool, pool.connect(guardian).pause(), ["PauseSet", true]);
    expect(await pool.paused()).to.equal(true);
    await expectEvents(pool, pool.connect(admin).unpause(), ["PauseSet", false]);
    expect(await pool.paused()).to.equal(false);
  });
});
