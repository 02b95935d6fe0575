import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { Contract, toQuantity, Wallet } from "ethers";
import { artifacts } from "hardhat";
import { addPool } from "../../../deploy/admin/add-pool";
import { grantRole } from "../../../deploy/admin/roles";
import { Session } from "../../../deploy/admin/session";
import { upgradePool } from "../../../deploy/admin/upgrade";
import { developmentAccount } from "../../../deploy/core/chain";
import { readConfig } from "../../../deploy/core/config";
import { connectTo } from "../../../deploy/core/connect";
import { REWARDS_ROLES, ROLES } from "../../../deploy/core/contract";
import { deploy } from "../../../deploy/core/deploy";
import { NodeProvider } from "../../../deploy/core/node";
import { holdsRealMoney } from "../../../deploy/core/testnet";
import { readRewardsConfig } from "../../../deploy/rewards/config";
import { deployRewards } from "../../../deploy/rewards/deploy";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { DEVELOPMENT_KEY_NOTICE } from "../../../sdk/common/deployment";
import { readKeyManifest } from "../../../sdk/node/proving-files";
import { readJson, runCli, scratchDir } from "../../support/cli";
import { HOUR, openKeeper } from "../../support/keeper";
import { startLiveChain, withCeremonyKey, withDevelopmentKey } from "../../support/live-chain";
import { deployContext, newDeploymentFile } from "../../support/stack";

const SEPOLIA = 11_155_111;

describe("deploy --testnet", () => {
  let chain;
  let build;
  let config;

  before(async () => {
    chain = await startLiveChain(SEPOLIA);
    build = withDevelopmentKey((await deployContext()).build);
    config = await readConfig(undefined, { testnet: true });
  });
  after(() => chain.stop());

  const contractAt = (name, address, runner = chain.provider) =>
    new Contract(address, build.artifacts[name].abi, runner);
  const newContext = async () => {
    const signer = (await chain.fundedWallet()).connect(await connectTo([chain.url]));
    return { signer, provider: signer.provider, build, file: newDeploymentFile(), log() {} };
  };

  it("takes the development key on five live chains, and on no other", async () => {
    const refusalOn = (chainId) => {
      const signer = Wallet.createRandom(new NodeProvider(new HttpRpc(chain.url), chainId));
      return deploy({ signer, build, file: newDeploymentFile(), log() {} }, config).catch(({ message }) => message);
    };
    for (const chainId of [SEPOLIA, 560_048, 84_532, 421_614, 11_155_420]) {
      expect(await refusalOn(chainId)).to.match(/^The deployer \w+ has 0.0 ETH and needs [\d.]+$/);
      expect(holdsRealMoney({ chainId })).to.equal(true);
    }
    for (const chainId of [1, 17_000]) {
      expect(await refusalOn(chainId))
        .to.include(`--testnet is refused on chain ${chainId}`)
        .and.include(`The development key is refused on chain ${chainId}`);
      expect(holdsRealMoney({ chainId, testnet: true })).to.equal(true);
    }
  });

  it("names every refusal in one run of the command", async () => {
    const dir = scratchDir();
    const pools = [
      { asset: Wallet.createRandom().address },
      { denomination: "0", sanctionsOracle: developmentAccount(1).address },
    ];
    const timelock = { delay: "1h", proposers: [`0x${"1".repeat(40)}`] };
    writeFileSync(join(dir, "config.json"), JSON.stringify({ chainId: 1, timelock, pools }));
    writeFileSync(join(dir, "taken.json"), "not JSON");
    const settings = {
      RPC_URL: chain.url,
      DEPLOYMENT: "taken.json",
      DEPLOYER_PRIVATE_KEY: Wallet.createRandom().privateKey,
    };

    const { code, stderr } = await runCli(["deploy", "--config-file", "config.json"], settings, dir);
    expect(code).to.equal(1);
    const lines = stderr.split("\n");
    for (const reason of [
      "is for chain 1, but",
      "must give guardians, keepers",
      "at least two days",
      "is a placeholder",
      "The token",
      "The sanctions oracle",
      "must be above 0",
      "is not valid JSON",
      "has 0.0 ETH and needs",
    ]) {
      expect(
        lines.filter((line) => line.includes(reason)),
        reason,
      ).to.have.length(1);
    }
    expect(readdirSync(dir)).to.deep.equal(["config.json", "taken.json"]);

    const early = await runCli(["deploy", "--config-file", "missing.json"], { RPC_URL: chain.url });
    expect(early.stderr).to.include("missing.json").and.include("DEPLOYER_PRIVATE_KEY is not set");
  });

  it("says to use the flag, and records no development key if the key is a ceremony's", async () => {
    const context = await newContext();
    await expect(deploy(context, await readConfig(undefined))).to.be.rejectedWith("deploy with --testnet");
    const record = await deploy({ ...context, build: withCeremonyKey(build) }, config);
    expect(record).to.include({ testnet: true, developmentKey: false });
  });

  it("counts the fee that an OP-stack chain takes for data, and does not start what it cannot finish", async () => {
    const context = await newContext();
    const oracle = "0x420000000000000000000000000000000000000F";
    // It answers every call with 2 ETH. Each step could be paid for, and not all eight.
    await chain.provider.send("anvil_setCode", [oracle, "0x671bc16d674ec8000060005260206000f3"]);
    const refusal = await deploy(context, config).catch(({ message }) => message);
    await chain.provider.send("anvil_setCode", [oracle, "0x"]);
    expect(refusal).to.match(/has 10.0 ETH and needs 17\.\d$/);
    expect([await context.signer.getNonce(), existsSync(context.file)]).to.deep.equal([0, false]);
  });

  it("leaves a deployment that its one key can administer", async () => {
    const context = await newContext();
    await deploy(context, config);
    const session = await Session.open(context);
    const friend = Wallet.createRandom().address;

    expect(await addPool(session, { denomination: "0.01" })).to.deep.equal([]);
    expect(await session.registry.read("waitingPeriod", session.record.pools[1].address)).to.equal(600);
    const { verifier } = session.record;
    await upgradePool(session, { pool: "0", newVerifier: true });
    expect(await session.pool("0").read("verifier")).not.to.equal(verifier);
    await grantRole(session, { role: "admin", account: friend });
    expect(await session.registry.hasRole("admin", friend)).to.equal(true);
    expect(readJson(context.file).contracts).to.have.length(7 + 2 + 2);
    expect(readdirSync(dirname(context.file))).to.deep.equal(["deployment.json"]);

    const rewards = await deployRewards(
      { ...context, file: newDeploymentFile(), testToken: await artifacts.readArtifact("MockERC20") },
      await readRewardsConfig(undefined, { testnet: true }),
    );
    for (const role of Object.values(REWARDS_ROLES)) {
      expect(await contractAt("KeeperRewards", rewards.rewards).hasRole(role, context.signer)).to.equal(true);
    }
  });

  it("needs only a node and a key, and a keeper with its defaults then lists a deposit", async () => {
    const [dir, wallet] = [scratchDir(), await chain.fundedWallet()];
    const settings = { RPC_URL: chain.url, DEPLOYMENT: "sepolia.json", DEPLOYER_PRIVATE_KEY: wallet.privateKey };
    const { stdout, stderr } = await runCli(["deploy", "--testnet"], settings, dir);
    expect(stderr).to.equal("");
    const deployment = readJson(dir, "sepolia.json");
    const isDevelopmentKey = (await readKeyManifest((await deployContext()).build.keyDir)).origin === "development";
    expect(deployment).to.include({ chainId: SEPOLIA, testnet: true, developmentKey: isDevelopmentKey });
    expect(deployment).not.to.have.property("timelock");
    expect(stdout).to.match(/^This will cost about [\d.]+ ETH: 8 transactions/);
    expect(stdout.includes(DEVELOPMENT_KEY_NOTICE)).to.equal(isDevelopmentKey);

    const registry = contractAt("AssociationRegistry", deployment.registry);
    const pool = contractAt("PrivacyPool", deployment.pools[0].address, wallet);
    for (const role of Object.values(ROLES)) expect(await registry.hasRole(role, wallet)).to.equal(true);
    expect(await registry.waitingPeriod(pool)).to.equal(600);

    // From the start of an hour, in Sepolia's blocks of 12 seconds. Anvil finalizes a block 64 blocks later.
    const hour = (Math.floor((await chain.provider.getBlock("latest")).timestamp / HOUR) + 1) * HOUR;
    const mineUntil = async (minutes) => {
      const { timestamp } = await chain.provider.getBlock("latest");
      await chain.provider.send("anvil_mine", [Math.floor((hour + minutes * 60 - timestamp) / 12), 12]);
    };
    await chain.provider.send("evm_mine", [toQuantity(hour)]);
    const { keeper } = await openKeeper({ rpcUrl: chain.url, deployment }, { wallet: new Wallet(wallet.privateKey) });
    await keeper.round();
    const listedAfter = async (minutes, run) => {
      await mineUntil(minutes);
      await keeper[run]();
      await chain.provider.send("evm_mine", []);
      return [...(await registry.getWords(pool, 0, 1))][0] ?? 0n;
    };
    await (await pool.deposit(1, 1n, { value: 1n })).wait();
    expect(await listedAfter(11, "once")).to.equal(0n);
    expect(await listedAfter(14, "once")).to.equal(0b1n);
    await (await pool.deposit(2, 1n, { value: 1n })).wait();
    expect(await listedAfter(58, "round")).to.equal(0b1n);
    await listedAfter(61, "round");
    expect(await listedAfter(62, "round")).to.equal(0b11n);
  });
});
