import { existsSync, readFileSync } from "node:fs";
import { expect } from "chai";
import { Contract, ContractFactory, parseEther, Wallet } from "ethers";
import { artifacts } from "hardhat";
import { REWARDS_ROLES } from "../../../deploy/core/contract";
import { grantRole } from "../../../deploy/rewards/admin";
import { tuesdayOf } from "../../../deploy/rewards/checks";
import { parseRewardsConfig, readRewardsConfig } from "../../../deploy/rewards/config";
import { deployRewards } from "../../../deploy/rewards/deploy";
import { RewardsSession } from "../../../deploy/rewards/session";
import { parseRewardsDeployment } from "../../../rewards/chain/deployment";
import { LIVE_CHAIN_ID, startLiveChain } from "../../support/live-chain";
import { deployContext, newDeploymentFile } from "../../support/stack";

const DAY = 86_400;
const TUESDAY = Date.parse("2026-04-07") / 1000;

describe("the rewards configuration", () => {
  it("takes a start as a date or as seconds", () => {
    for (const genesis of ["2026-04-07", TUESDAY]) expect(parseRewardsConfig({ genesis }).genesis).to.equal(TUESDAY);
  });

  it("finds the last Tuesday", () => {
    expect([-1, 0, 7 * DAY - 1].map((offset) => tuesdayOf(TUESDAY + offset))).to.deep.equal([
      TUESDAY - 7 * DAY,
      TUESDAY,
      TUESDAY,
    ]);
  });

  it("names what is wrong", () => {
    for (const [config, message] of [
      [{ genesis: TUESDAY * 1000 }, "genesis: must be a date"],
      [{ genesis: "2026-02-30" }, "genesis: must be a date"],
      [{ withdrawalDelay: "169h" }, "withdrawalDelay: must be from 1s to 7d"],
      [{ withdrawalDelay: "0s" }, "withdrawalDelay: must be from 1s to 7d"],
      [{ weeklyBudget: 1_300_000 }, "weeklyBudget: must be a string"],
      [{ budget: "1" }, 'Unrecognized key: "budget"'],
      [{ version: 2 }, "is of a later release"],
    ]) {
      expect(() => parseRewardsConfig(config)).to.throw(message);
    }
  });
});

describe("deployRewards, on a live chain", () => {
  const [safe, keeper] = [0, 1].map(() => Wallet.createRandom().address);
  let chain;
  let build;
  let config;

  before(async () => {
    chain = await startLiveChain();
    ({ build } = await deployContext());
    const { abi, bytecode } = await artifacts.readArtifact("MockERC20");
    const token = await (
      await new ContractFactory(abi, bytecode, await chain.fundedWallet()).deploy()
    ).waitForDeployment();
    config = {
      chainId: LIVE_CHAIN_ID,
      token: token.target,
      timelock: { proposers: [safe] },
      distributors: [safe],
      keepers: [keeper],
    };
  });
  after(() => chain.stop());

  const newContext = async () => ({ signer: await chain.fundedWallet(), build, file: newDeploymentFile(), log() {} });
  const contractAt = (name, address) => new Contract(address, build.artifacts[name].abi, chain.provider);
  const rolesOn = async (contract) =>
    (await contract.queryFilter("RoleSet")).map(({ args }) => [args.role, args.account]);

  it("refuses what is unfit for real money, and sends nothing", async () => {
    const context = await newContext();
    const example = await readRewardsConfig("deploy/rewards/config.example.json");
    await expect(deployRewards(context, { ...example, chainId: LIVE_CHAIN_ID })).to.be.rejectedWith("is a placeholder");
    for (const [given, message] of [
      [{}, "must give chainId, token, timelock, keepers, distributors"],
      [{ ...config, chainId: 1 }, `is for chain 1, but the node is on chain ${LIVE_CHAIN_ID}`],
      [{ ...config, timelock: { delay: "215h", proposers: [safe] } }, "at least nine days"],
      [{ ...config, oracles: [context.signer.address] }, "is the deployer, which must keep no role"],
      [{ ...config, genesis: "2026-04-08" }, "must be a Tuesday"],
      [{ ...config, genesis: "2020-04-07" }, "more than four weeks ago"],
      [{ ...config, token: keeper }, "is not a contract on this chain"],
      [{ ...config, sanctionsOracle: config.token }, "does not answer isSanctioned"],
      [{ ...config, nftRegistry: config.token }, "is not an ERC-721"],
      [{ ...config, weeklyBudget: "0" }, "must be above 0"],
    ]) {
      await expect(deployRewards(context, parseRewardsConfig(given))).to.be.rejectedWith(message);
    }
    expect(await context.signer.getNonce()).to.equal(0);
    expect(existsSync(context.file)).to.equal(false);
  });

  it("resumes after a crash, leaves the deployer nothing, and then has nothing to do", async () => {
    const context = await newContext();
    const run = (changes = {}, given = config) => deployRewards({ ...context, ...changes }, parseRewardsConfig(given));
    const log = (line) => expect(line).not.to.include("Deployed the reward contract", "crash");
    await expect(run({ log })).to.be.rejectedWith("crash");
    const { timestamp } = await chain.provider.getBlock("latest");
    await chain.provider.send("evm_mine", [timestamp + 8 * DAY]);
    const record = await run();
    expect(await run()).to.deep.equal(record);
    await expect(run({}, { ...config, weeklyBudget: "1" })).to.be.rejectedWith("set REWARDS_DEPLOYMENT to a new file");
    // The timelock, and an implementation and a proxy for each contract.
    expect(await context.signer.getNonce()).to.equal(5);

    const read = parseRewardsDeployment(JSON.parse(readFileSync(context.file, "utf8")));
    const [staking, rewards] = [contractAt("KeeperStaking", read.staking), contractAt("KeeperRewards", read.rewards)];
    const governed = [REWARDS_ROLES.admin, REWARDS_ROLES.upgrader].map((role) => [role, record.timelock]);
    expect(await rolesOn(staking)).to.deep.equal(governed);
    expect(await rolesOn(rewards)).to.deep.equal([...governed, [REWARDS_ROLES.distributor, safe]]);
    expect(await contractAt("TimelockController", record.timelock).getMinDelay()).to.equal(9 * DAY);
    expect([await staking.keepers(), await staking.withdrawalDelay()]).to.deep.equal([[keeper], 2 * DAY]);
    expect(await rewards.weeklyBudget(0)).to.equal(parseEther("1300000"));
    expect(await rewards.genesis()).to.equal(tuesdayOf((await chain.provider.getBlock(read.startBlock)).timestamp));
    expect((await staking.queryFilter("RoleSet"))[0].blockNumber).to.equal(read.startBlock);

    const { abi, bytecode } = build.artifacts.TimelockController;
    const quick = await new ContractFactory(abi, bytecode, context.signer).deploy(8 * DAY, [safe], [safe], safe);
    const account = (await quick.waitForDeployment()).target;
    const session = await RewardsSession.open({ ...context, provider: chain.provider });
    await expect(grantRole(session, { role: "upgrader", account })).to.be.rejectedWith("a timelock of at least 9 days");
  });
});

describe("parseRewardsDeployment", () => {
  it("names what a file lacks", () => {
    expect(() => parseRewardsDeployment({ chainId: 1, startBlock: 0 })).to.throw(/token: .*staking: .*rewards: /);
  });
});
