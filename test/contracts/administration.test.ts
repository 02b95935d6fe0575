import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { ethers, upgrades } from "hardhat";
import { expectEvents, expectNoGaps, expectRevert } from "../support/contract-assertions";
import { addressOf, poolParameters, ROLES } from "../support/contract-deployment";
import { fundedPools } from "../support/contract-fixtures";
import {
  deposit,
  FEE,
  noteTreeOf,
  proveExit,
  proveWithdrawal,
  RECIPIENT,
  VALUE,
  withdraw,
} from "../support/pool-actions";

const ANY = addressOf("anyone");

const SHARED_DUTIES = {
  grantRole: ["admin", ROLES.guardian, ANY],
  revokeRole: ["admin", ROLES.guardian, ANY],
  upgradeToAndCall: ["upgrader", ANY, "0x"],
};

/** Each function that changes state is either a duty, with its role and some arguments, or open to all. */
const CONTRACTS = {
  pool: {
    name: "PrivacyPool",
    constructorArgs: (fixture) => [poolParameters(fixture)],
    initializerArgs: [ANY, ANY, [], 1, 1, ZeroAddress],
    open: ["deposit", "withdraw", "withdrawMany", "exit", "checkpoint", "renounceRole", "initialize"],
    duties: {
      ...SHARED_DUTIES,
      renounceUpgrades: ["upgrader"],
      pause: ["guardian"],
      unpause: ["admin"],
      setDepositLimits: ["admin", 1, 1],
      setSanctionsOracle: ["admin", ZeroAddress],
    },
  },
  registry: {
    name: "AssociationRegistry",
    constructorArgs: ({ poseidon2, poseidon3 }) => [poseidon2, poseidon3],
    initializerArgs: [ANY, ANY, [], [], []],
    open: ["renounceRole", "initialize"],
    duties: {
      ...SHARED_DUTIES,
      submit: ["keeper", ANY, [0], [0], [0], 0],
      exclude: ["guardian", ANY, [0]],
      revokeKeeper: ["guardian", ANY],
      pardon: ["admin", ANY, [0]],
      registerPool: ["admin", ANY, 1],
      setWaitingPeriod: ["admin", ANY, 1],
      setMinimumQuorum: ["admin", 1],
    },
  },
};

describe("Administration", () => {
  for (const [key, { name, initializerArgs, open, duties }] of Object.entries(CONTRACTS)) {
    describe(name, () => {
      it("cannot be initialised again, nor its implementation at all", async () => {
        const { [key]: proxy } = await loadFixture(fundedPools);
        const implementation = proxy.attach(await upgrades.erc1967.getImplementationAddress(proxy.target));
        for (const contract of [proxy, implementation]) {
          await expectRevert(contract, contract.initialize(...initializerArgs), "InvalidInitialization");
        }
      });

      it("has no function that changes state but those tested here", async () => {
        const { [key]: contract } = await loadFixture(fundedPools);
        const writers = contract.interface.fragments.filter(({ type, constant }) => type === "function" && !constant);
        expect(writers.map((fragment) => fragment.name)).to.have.members([...open, ...Object.keys(duties)]);
      });

      for (const [method, [role, ...args]] of Object.entries(duties)) {
        it(`refuses ${method} to all but the ${role}`, async () => {
          const fixture = await loadFixture(fundedPools);
          for (const other of [...Object.keys(ROLES), "deployer"].filter((other) => other !== role)) {
            const call = fixture[key].connect(fixture[other])[method](...args);
            await expectRevert(fixture[key], call, "AccessControlUnauthorizedAccount", fixture[other], ROLES[role]);
          }
        });
      }

      it("gives no role to the zero address", async () => {
        const { [key]: contract, admin } = await loadFixture(fundedPools);
        await expectRevert(contract, contract.connect(admin).grantRole(ROLES.keeper, ZeroAddress), "ZeroAccount");
      });

      it("counts a change of role, and not a call that changes nothing", async () => {
        const { [key]: contract, admin } = await loadFixture(fundedPools);
        for (const [method, granted] of Object.entries({ grantRole: true, revokeRole: false })) {
          const call = () => contract.connect(admin)[method](ROLES.guardian, ANY);
          await expectEvents(contract, call(), ["RoleSet", ROLES.guardian, ANY, granted]);
          await expectEvents(contract, call());
          expect(await contract.hasRole(ROLES.guardian, ANY)).to.equal(granted);
        }
      });

      it("refuses an upgrade to a contract that could not be upgraded in turn", async () => {
        const { [key]: contract, upgrader, token } = await loadFixture(fundedPools);
        const call = contract.connect(upgrader).upgradeToAndCall(token, "0x");
        await expectRevert(contract, call, "ERC1967InvalidImplementation", token);
      });
    });
  }

  it("keeps notes, lists, roles and earlier proofs through an upgrade of both contracts", async () => {
    const fixture = await loadFixture(fundedPools);
    const { pool, registry, upgrader, keeper, guardian, bob } = fixture;
    const [withdrawal, exit] = [await proveWithdrawal(pool), await proveExit(pool)];
    await pool.exit(exit);
    await registry.connect(guardian).exclude(pool, [2]);
    const state = () =>
      Promise.all([
        pool.noteRoot(),
        pool.getDeposit(1),
        pool.depositLimits(),
        pool.sanctionsOracle(),
        pool.hasRole(ROLES.guardian, guardian),
        registry.currentRoot(pool),
        registry.getWords(pool, 0, 1),
        registry.getBars(pool, 0, 1),
        registry.getVotes(pool, keeper, 0, 1),
        registry.waitingPeriod(pool),
        registry.keepers(),
        ...Object.entries(ROLES).map(([holder, role]) => registry.hasRole(role, fixture[holder])),
      ]);
    const before = await state();

    for (const [key, { name, constructorArgs }] of Object.entries(CONTRACTS)) {
      const { target } = await ethers.deployContract(name, constructorArgs(fixture));
      const call = fixture[key].connect(upgrader).upgradeToAndCall(target, "0x");
      await expectEvents(fixture[key], call, ["ImplementationSet", target]);
      expect(await upgrades.erc1967.getImplementationAddress(fixture[key].target)).to.equal(target);
      await expectNoGaps(fixture[key]);
    }

    expect(await state()).to.deep.equal(before);
    await expectRevert(pool, pool.exit(exit), "NullifierAlreadySpent", exit.nullifier);
    await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
    await deposit(pool, bob);
    expect(await pool.noteRoot()).to.equal((await noteTreeOf(pool)).root);
  });
});
