import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, upgrades } from "hardhat";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { ROLES } from "../../support/contract-deployment";
import { emptyPools, growKeepers } from "../../support/contract-fixtures";

describe("AssociationRegistry settings", () => {
  describe("at deployment", () => {
    it("refuses a hasher with no code", async () => {
      const { registry, poseidon2, poseidon3, stranger } = await loadFixture(emptyPools);
      for (const hashers of [
        [stranger, poseidon3],
        [poseidon2, stranger],
      ]) {
        await expectRevert(registry, ethers.deployContract("AssociationRegistry", hashers), "NotAContract", stranger);
      }
    });

    it("announces every role, and fixes a quorum that revoking keepers cannot lower", async () => {
      const fixture = await loadFixture(emptyPools);
      const names = ["admin", "upgrader", "guardian", "reviewer", "keeper", "alice", "bob"];
      const [admin, upgrader, guardian, reviewer, ...keepers] = names.map((name) => fixture[name].address);
      const registry = await upgrades.deployProxy(
        await ethers.getContractFactory("AssociationRegistry"),
        [admin, upgrader, [guardian], keepers, [reviewer]],
        { constructorArgs: [fixture.poseidon2, fixture.poseidon3] },
      );
      await expectEvents(
        registry,
        registry.deploymentTransaction(),
        ["RoleSet", ROLES.admin, admin, true],
        ["RoleSet", ROLES.upgrader, upgrader, true],
        ["RoleSet", ROLES.guardian, guardian, true],
        ...keepers.map((keeper) => ["RoleSet", ROLES.keeper, keeper, true]),
        ["RoleSet", ROLES.reviewer, reviewer, true],
        ["MinimumQuorumSet", 2],
      );
      for (const keeper of keepers.slice(1)) await registry.connect(fixture.guardian).revokeKeeper(keeper);
      expect(await registry.quorum()).to.equal(2);
    });
  });

  describe("registerPool", () => {
    it("refuses a registered pool, an address with no code, and a period past 32 bits", async () => {
      const { registry, admin, pool, token, stranger } = await loadFixture(emptyPools);
      const register = registry.connect(admin).registerPool;
      await expectRevert(registry, register(pool, 1), "PoolAlreadyRegistered", pool);
      await expectRevert(registry, register(stranger, 1), "NotAContract", stranger);
      await expectRevert(registry, register(token, 2 ** 32), "WaitingPeriodTooLong", 2 ** 32);
    });

    it("starts a list with its own period", async () => {
      const { registry, admin, token } = await loadFixture(emptyPools);
      await expectEvents(registry, registry.connect(admin).registerPool(token, 60), [
        "PoolRegistered",
        token.target,
        60,
      ]);
      expect(await registry.isRegistered(token)).to.equal(true);
      expect(await registry.waitingPeriod(token)).to.equal(60);
    });
  });

  describe("setWaitingPeriod", () => {
    it("refuses an unregistered pool, and a period past 32 bits", async () => {
      const { registry, admin, pool, token } = await loadFixture(emptyPools);
      const set = registry.connect(admin).setWaitingPeriod;
      await expectRevert(registry, set(token, 1), "PoolNotRegistered", token);
      await expectRevert(registry, set(pool, 2 ** 32), "WaitingPeriodTooLong", 2 ** 32);
    });

    it("sets the longest period", async () => {
      const { registry, admin, pool } = await loadFixture(emptyPools);
      const period = 2 ** 32 - 1;
      const call = registry.connect(admin).setWaitingPeriod(pool, period);
      await expectEvents(registry, call, ["WaitingPeriodSet", pool.target, period]);
      expect(await registry.waitingPeriod(pool)).to.equal(period);
    });
  });

  describe("setMinimumQuorum", () => {
    it("takes up to the largest number of keepers", async () => {
      const { registry, admin } = await loadFixture(emptyPools);
      await expectRevert(registry, registry.connect(admin).setMinimumQuorum(17), "QuorumTooHigh", 17, 16);
      await expectEvents(registry, registry.connect(admin).setMinimumQuorum(16), ["MinimumQuorumSet", 16]);
      expect(await registry.minimumQuorum()).to.equal(16);
    });
  });

  describe("keepers", () => {
    it("refuses a 17th, but no other role beside 16", async () => {
      const fixture = await loadFixture(emptyPools);
      const { registry, admin, keeper, stranger } = fixture;
      const keepers = await growKeepers(fixture, 16);
      await expectRevert(registry, registry.connect(admin).grantRole(ROLES.keeper, stranger), "TooManyKeepers", 16);
      await registry.connect(admin).grantRole(ROLES.keeper, keeper);
      await registry.connect(admin).grantRole(ROLES.reviewer, stranger);
      expect([...(await registry.keepers())]).to.have.members(keepers.map(({ address }) => address));
    });

    it("tells a guardian who revokes the wrong address", async () => {
      const { registry, guardian, reviewer } = await loadFixture(emptyPools);
      await expectRevert(registry, registry.connect(guardian).revokeKeeper(reviewer), "NotAKeeper", reviewer);
    });

    for (const [how, drop] of Object.entries({
      "a guardian revokes it": ({ registry, guardian, keeper }) => registry.connect(guardian).revokeKeeper(keeper),
      "the admin revokes it": ({ registry, admin, keeper }) => registry.connect(admin).revokeRole(ROLES.keeper, keeper),
      "it renounces": ({ registry, keeper }) => registry.connect(keeper).renounceRole(ROLES.keeper, keeper),
    })) {
      it(`drops a keeper when ${how}`, async () => {
        const fixture = await loadFixture(emptyPools);
        const { registry, pool, keeper } = fixture;
        await expectEvents(registry, drop(fixture), ["RoleSet", ROLES.keeper, keeper.address, false]);
        expect(await registry.keepers()).to.deep.equal([]);
        const call = registry.connect(keeper).submit(pool, [0], [0], [0], 0);
        await expectRevert(registry, call, "AccessControlUnauthorizedAccount", keeper, ROLES.keeper);
      });
    }

    it("keeps a keeper that loses another role", async () => {
      const { registry, admin, keeper } = await loadFixture(emptyPools);
      await registry.connect(admin).grantRole(ROLES.reviewer, keeper);
      await registry.connect(admin).revokeRole(ROLES.reviewer, keeper);
      expect(await registry.keepers()).to.deep.equal([keeper.address]);
    });
  });
});
