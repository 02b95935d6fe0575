import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { MaxUint256, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { deployCore, deployPool, fundedAccount, poolParameters, WAITING_PERIOD } from "./contract-deployment";
import { setDepositCount } from "./contract-storage";
import { deposit, VALUE } from "./pool-actions";

export const POOL_KINDS = [false, true].flatMap((isToken) =>
  [0n, VALUE].flatMap((denomination) =>
    [true, false].map((isEnforced) => ({
      name: `${isEnforced ? "enforced" : "open"} ${isToken ? "token" : "ETH"} pool of ${denomination ? "one" : "any"} amount`,
      isToken,
      denomination,
      isEnforced,
    })),
  ),
);

/** An empty pool of each kind. `pool` is the enforced ETH pool of any amount; the other named ones differ in one way. */
export async function emptyPools() {
  const core = await deployCore();
  const token = await ethers.deployContract("MockQuirkyERC20", core.deployer);
  const account = await ethers.deployContract("MockAccount", core.deployer);
  const [alice, bob, mallory, stranger] = await Promise.all(["alice", "bob", "mallory", "stranger"].map(fundedAccount));
  for (const depositor of [alice, bob, mallory]) await token.mint(depositor, 1000n * VALUE);

  const pools = {};
  for (const { name, isToken, denomination, isEnforced } of POOL_KINDS) {
    const asset = isToken ? token.target : ZeroAddress;
    pools[name] = await deployPool(core, poolParameters(core, { asset, denomination, isEnforced }));
    if (!isToken) continue;
    for (const depositor of [alice, bob, mallory]) await token.connect(depositor).approve(pools[name], MaxUint256);
  }
  return {
    ...core,
    ...{ token, account, alice, bob, mallory, stranger, pools },
    pool: pools["enforced ETH pool of any amount"],
    openPool: pools["open ETH pool of any amount"],
    fixedPool: pools["enforced ETH pool of one amount"],
    tokenPool: pools["enforced token pool of any amount"],
  };
}

/** Every pool holds Alice's deposit 0 and Bob's 1, both listed, and Mallory's 2, flagged. All are checkpointed. */
export async function fundedPools() {
  const fixture = await loadFixture(emptyPools);
  const { pools, registry, keeper, alice, bob, mallory } = fixture;
  for (const pool of Object.values(pools)) {
    for (const depositor of [alice, bob, mallory]) await deposit(pool, depositor);
    await pool.checkpoint();
  }
  await time.increase(WAITING_PERIOD);
  for (const pool of Object.values(pools)) await registry.connect(keeper).submit(pool, [0], [0b011], [0b100], 0);
  return fixture;
}

/** An empty list for `pool`, which counts `depositCount` deposits that are all old enough. */
export async function emptyList(depositCount = 1000) {
  const fixture = await loadFixture(emptyPools);
  const { registry, pool, keeper } = fixture;
  await setDepositCount(pool, depositCount);
  const vote = (wordIndexes, included, flagged = included.map(() => 0n), root = 0n) =>
    registry.connect(keeper).submit(pool, wordIndexes, included, flagged, root);
  return { ...fixture, vote };
}

/** Grants the role until there are `count` keepers, and returns them all. */
export async function growKeepers({ registry, admin, keeper }, count) {
  const keepers = [keeper];
  while (keepers.length < count) {
    keepers.push(await fundedAccount(`keeper ${keepers.length}`));
    await registry.connect(admin).grantRole(await registry.KEEPER_ROLE(), keepers.at(-1));
  }
  return keepers;
}
