// `npm run record-release`. It uses this version as an operator and a user would, and keeps all that they stored.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { getBytes, parseEther } from "ethers";
import { artifacts } from "hardhat";
import { parseRewardsConfig } from "../../deploy/rewards/config";
import { deployRewards } from "../../deploy/rewards/deploy";
import { version } from "../../package.json";
import { SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { DEPOSIT_GAS_LIMIT } from "../../sdk/protocol/gas";
import { readJson, scratchDir } from "../support/cli";
import { DAY, WEEK } from "../support/keeper";
import { sendBatch } from "../support/safe";
import { openInstallation, RELEASES_DIR } from "./installation";

/** A Tuesday on which a reward period starts. It is in the past, so that the chain's clock never has to go back. */
const GENESIS = Date.parse("2026-04-07") / 1000;
const KEPT = ["source.js", "deployment.json", "rewards-deployment.json", "wallet.json", "reward-record"];

const mined = async (sending) => (await sending).wait();

describe(`Release ${version}`, function () {
  this.timeout(10 * 60_000);
  const [dir, target] = [scratchDir(), join(RELEASES_DIR, version)];
  let installation;

  before(async () => {
    if (existsSync(target)) throw new Error(`${target} exists, and a release's files never change`);
    installation = await openInstallation(dir, ["--timestamp", `${GENESIS + 3_600}`]);
  });
  after(() => installation?.stop());

  /** Deposits 0 and 1 are the wallet's. Bob's is flagged and cleared, Carol's flagged, and Mallory's sanctioned. */
  async function usePool() {
    const { who, settings, listdao, wallet, contract, passTime } = installation;
    const pool = await contract("PrivacyPool", readJson(settings.DEPLOYMENT).pools[0].address);
    const hits = [[who.mallory.address.toLowerCase(), { verdict: "flagged", isSanctions: true, summary: "Made up" }]];
    const source = `{ kind: "list", name: "sanctions", read: async () => new Map(${JSON.stringify(hits)}) }`;
    writeFileSync(settings.SOURCE_MODULES, `module.exports = ${source};\n`);
    await wallet(["restore"], { WALLET_PHRASE: who.alice.mnemonic.phrase });
    for (const amount of ["3", "0.5"]) await wallet(["deposit", amount, "--yes"]);
    for (const [i, depositor] of [who.bob, who.carol, who.mallory].entries()) {
      const value = parseEther("1");
      await mined(pool.connect(depositor).deposit(i + 1, value, { value, gasLimit: DEPOSIT_GAS_LIMIT }));
    }
    await passTime(WEEK);
    await listdao("keeper", "--once");

    await listdao("review", "flag", who.bob.address, "3", "--reason", "Named in a theft report, № 7");
    await listdao("keeper", "--once");
    await listdao("review", "clear", who.bob.address, "--reason", 'The report says "another address"');
    await listdao("keeper", "--once");

    const { transactionHash } = await wallet([
      "withdraw",
      "1",
      "--to",
      who.recipient.address,
      "--deposit",
      "0",
      "--yes",
    ]);
    await wallet(["exit", "1", "--yes"]);
    await passTime(WEEK + 2 * DAY);
    await listdao("keeper", "--once");
    return wallet(["disclose", transactionHash, "--message", "For the record"]);
  }

  async function stake() {
    const { who, settings, context, contract } = installation;
    const testToken = await artifacts.readArtifact("MockERC20");
    const deploying = { ...(await context(settings.REWARDS_DEPLOYMENT)), testToken };
    const deployed = await deployRewards(deploying, parseRewardsConfig({ genesis: GENESIS }));
    const token = await contract("MockERC20", deployed.token);
    const staking = await contract("KeeperStaking", deployed.staking);
    await mined(token.mint(who.operator, parseEther("10000000")));
    for (const staker of [who.alice, who.bob]) {
      const amount = parseEther("4000000");
      await mined(token.mint(staker, amount));
      await mined(token.connect(staker).approve(staking, amount));
      await mined(staking.connect(staker).stake(who.operator, amount));
    }
  }

  it("is recorded", async () => {
    const { who, provider, settings, listdao, wallet, replies } = installation;
    await listdao("deploy");
    await stake();
    const disclosure = await usePool();
    const { recorded } = JSON.parse(await listdao("rewards", "payouts", "--record", settings.REWARDS_RECORD, "--json"));
    await sendBatch(who.operator, recorded.safeBatch);
    await listdao("rewards", "claim", who.bob.address);
    await listdao("keeper", "--once");

    const token = (await listdao("tokens", "create", "fixture")).trim();
    const { "/epochs": epochs } = await replies(["/epochs"], token);
    const paths = [
      ...["/inclusion_list", "/exclusion_list", "/excluded_addresses", "/bitmap", "/epochs"],
      ...epochs.map(({ merkle_root }) => `/historical_association_by_merkle?merkle_root=${merkle_root}`),
      `/reward_proof?address=${who.alice.address}`,
    ];
    const explanations = {};
    for (const { address } of [who.bob, who.carol, who.mallory]) {
      // Without the sentences that are worded anew for each reader.
      const stored = (key, value) => (key === "outlook" ? undefined : value);
      explanations[address] = JSON.parse(await listdao("explain", address, "--json"), stored);
    }
    const answers = {
      token,
      replies: await replies(paths, token),
      explanations,
      history: await wallet(["history"]),
      viewingKey: await wallet(["viewing-key"]),
    };

    mkdirSync(target, { recursive: true });
    const keep = (name, content) => writeFileSync(join(target, name), content);
    const filter = (path) => !basename(path).startsWith(".");
    for (const name of KEPT) cpSync(join(dir, name), join(target, name), { recursive: true, filter });
    for (const name of ["manifest.json", "verification-key.json"]) {
      cpSync(join(SHIPPED_KEY_DIR, name), join(target, "keys", name));
    }
    keep("keeper.db.gz", gzipSync(readFileSync(settings.DATABASE_URL)));
    keep("chain.json.gz", getBytes(await provider.send("anvil_dumpState", [])));
    keep("disclosure.json", `${JSON.stringify(disclosure, null, 2)}\n`);
    keep("answers.json", `${JSON.stringify(answers, null, 2)}\n`);
  });
});
