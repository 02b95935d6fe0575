import { setBalance } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { ContractFactory, dataSlice, getAddress, id, parseEther, type Signer, ZeroAddress } from "ethers";
import { ethers, upgrades } from "hardhat";
import { ROLES } from "../../deploy/core/contract";
import { HASHERS } from "../../deploy/core/hashers";
import { DAY } from "../../sdk/common/time";
import type { AssociationRegistry, PrivacyPool } from "../../typechain";

export { DAY, ROLES };

export const WAITING_PERIOD = 7 * DAY;
export const MINIMUM_DEPOSIT = parseEther("0.01");
export const MAXIMUM_DEPOSIT = parseEther("100");

/** An address that nothing else on the chain uses. */
export const addressOf = (name: string): string => getAddress(dataSlice(id(name), 12));

export async function fundedAccount(name: string) {
  await setBalance(addressOf(name), parseEther("1000"));
  return ethers.getImpersonatedSigner(addressOf(name));
}

async function deployHasher(name: keyof typeof HASHERS, deployer: Signer): Promise<string> {
  const hasher = await new ContractFactory([], HASHERS[name].bytecode, deployer).deploy();
  return hasher.getAddress();
}

// A proof binds its pool's address. With a deployer of its own and no implementation reused, that address is the same
// whatever ran before, and cached proofs fit.
const PROXY_OPTIONS = { kind: "uups", redeployImplementation: "always" } as const;

export type Core = Awaited<ReturnType<typeof deployCore>>;

/** All but the pools, with one account for each role. */
export async function deployCore() {
  const deployer = await fundedAccount("deployer");
  const admin = await fundedAccount("admin");
  const upgrader = await fundedAccount("upgrader");
  const guardian = await fundedAccount("guardian");
  const keeper = await fundedAccount("keeper");
  const reviewer = await fundedAccount("reviewer");

  const poseidon2 = await deployHasher("poseidon2", deployer);
  const poseidon3 = await deployHasher("poseidon3", deployer);
  const verifier = await ethers.deployContract("WithdrawalVerifier", deployer);
  const oracle = await ethers.deployContract("MockSanctionsOracle", deployer);
  const proxy = await upgrades.deployProxy(
    await ethers.getContractFactory("AssociationRegistry", deployer),
    [admin.address, upgrader.address, [guardian.address], [keeper.address], [reviewer.address]],
    { ...PROXY_OPTIONS, constructorArgs: [poseidon2, poseidon3] },
  );
  const registry: AssociationRegistry = await ethers.getContractAt("AssociationRegistry", proxy.target);
  return { deployer, admin, upgrader, guardian, keeper, reviewer, poseidon2, poseidon3, verifier, oracle, registry };
}

export function poolParameters(core: Core, { asset = ZeroAddress, denomination = 0n, isEnforced = true } = {}) {
  const { verifier, registry, poseidon2, poseidon3 } = core;
  return {
    asset,
    denomination,
    isEnforced,
    verifier: verifier.target,
    registry: registry.target,
    poseidon2,
    poseidon3,
  };
}

/** A registered pool that asks the oracle. */
export async function deployPool(core: Core, parameters = poolParameters(core)): Promise<PrivacyPool> {
  const { deployer, admin, upgrader, guardian, oracle, registry } = core;
  const { denomination } = parameters;
  const limits = denomination === 0n ? [MINIMUM_DEPOSIT, MAXIMUM_DEPOSIT] : [denomination, denomination];
  const proxy = await upgrades.deployProxy(
    await ethers.getContractFactory("PrivacyPool", deployer),
    [admin.address, upgrader.address, [guardian.address], ...limits, oracle.target],
    { ...PROXY_OPTIONS, constructorArgs: [parameters] },
  );
  await registry.connect(admin).registerPool(proxy, WAITING_PERIOD);
  return ethers.getContractAt("PrivacyPool", proxy.target);
}
