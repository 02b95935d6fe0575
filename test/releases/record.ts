// `npm run record-release`. It uses this version as an operator and a user would, and keeps all that they stored.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { getBytes, parseEther } from "ethers";
import { artifacts } from "hardhat";
import { parseRewardsConfig } from "../../deploy/rewards/config";
import { deployRewards } from "../../deploy/rewards/deploy";
import { version } from "../../package.json";
import { HttpRpc } from "../../sdk/chain/rpc";
import { SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { DEPOSIT_GAS_LIMIT } from "../../sdk/protocol/gas";
import { readJson, scratchDir } from "../support/cli";
import { useExplorers } from "../support/explorer";
import { DAY, WEEK } from "../support/keeper";
import { askingNodeAt, on, refusal, spanOf, startProxy } from "../support/proxy";
import { sendBatch } from "../support/safe";
import { MULE, openInstallation, parseStored, RELEASES_DIR } from "./installation";

/** A Tuesday on which a reward period starts. It is in the past, so that the chain's clock never has to go back. */
const GENESIS = Date.parse("2026-04-07") / 1000;
const KEPT = [
  "source.js",
  "deployment.json",
  "rewards-deployment.json",
  "wallet.json",
  "reward-record",
  "verify.jsonl",
];

const mined = async (sending) => (await sending).wait();

describe(`Release ${version}`, function () {
  this.timeout(10 * 60_000);
  const [dir, target] = [scratchDir(), join(RELEASES_DIR, version)];
  const startExplorer = useExplorers();
  let installation;

  before(async () => {
    if (existsSync(target)) throw new Error(`${target} exists, and a release's files never change`);
    installation = await openInstallation(dir, ["--timestamp", `${GENESIS + 3_600}`]);
  });
  after(() => installation?.stop());

  /**
   * Deposits 0, 1, 5 and 6 are the wallet's, and 6 is flagged by its trace and cleared on appeal. Bob's 2 is flagged and
   * cleared, Carol's 3 flagged, and Mallory's 4 sanctioned.
   */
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
    await wallet(["deposit", "0.25", "--yes"]);
    await mined(who.mallory.sendTransaction({ to: MULE.address, value: parseEther("1.1") }));
    await wallet(["deposit", "1", "--yes"], { PRIVATE_KEY: MULE.privateKey });
    await passTime(WEEK);
    await listdao("keeper", "--once");

    await listdao("review", "flag", who.bob.address, "3", "--reason", "Named in a theft report, № 7");
    await listdao("keeper", "--once");
    await listdao("review", "clear", who.bob.address, "--reason", 'The report says "another address"');
    await listdao("review", "note", "3", "--reason", "Asked for the report's source");
    await asMule("appeal", "--message", "I sold a bicycle,\nand have the receipt");
    await listdao("explain", "6");
    await listdao("review", "answer", "6", "--clear", "--reply", "It is cleared", "--reason", "Receipt checked");
    await passTime(3_600);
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
    // The change of deposit 0 has no checkpoint yet, and stays.
    const payment = await wallet(["pay", "all", "--to", who.recipient.address, "--yes"]);
    expect(payment.withdrawals.map(({ depositId }) => depositId)).to.have.members([5, 6]);
    await passTime(WEEK + 2 * DAY);
    await listdao("keeper", "--once");
    const disclose = (hash) => wallet(["disclose", hash, "--message", "For the record"]);
    return { disclosure: await disclose(transactionHash), paymentDisclosure: await disclose(payment.transactionHash) };
  }

  const asMule = (command, ...more) =>
    installation.withConsole(({ url }) =>
      installation.wallet([command, "6", "--api", url, "--yes", ...more], { PRIVATE_KEY: MULE.privateKey }),
    );

  /** Takes Carol's case, and gives the file of the deposit that was appealed. */
  const doCasework = () =>
    installation.withConsole(async (reviewer) => {
      const [deposit] = await reviewer.references("/deposits/3");
      expect(await reviewer.post("/cases", { action: "take", deposit })).to.include({ status: 200 });
      return (await reviewer.get("/deposits/6/file.json")).text;
    });

  /** Through a node that gives logs in short spans: a span that reaches the newest blocks is not saved. */
  async function saveVerification() {
    const { settings, listdao } = installation;
    const tooWide = refusal([200, -32602, "block range is too wide"]);
    const limit = on("eth_getLogs", ({ params }) => (spanOf(params) > 64 ? tooWide : undefined));
    const node = await startProxy(limit, askingNodeAt(settings.RPC_URL));
    await listdao("verify", "--rpc-url", node.url, "--save", join(dir, "verify.jsonl")).finally(node.close);
    expect(readFileSync(join(dir, "verify.jsonl"), "utf8")).to.include("Deposited");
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
    const chain = { rpc: new HttpRpc(settings.RPC_URL), deployment: readJson(settings.DEPLOYMENT) };
    Object.assign(settings, { EXPLORER_API_URL: (await startExplorer({ chain })).url, EXPLORER_RATE: "1000" });
    const { disclosure, paymentDisclosure } = await usePool();
    const { recorded } = JSON.parse(await listdao("rewards", "payouts", "--record", settings.REWARDS_RECORD, "--json"));
    await sendBatch(who.operator, recorded.safeBatch);
    await listdao("rewards", "claim", who.bob.address);
    await listdao("keeper", "--once");

    const { appeals } = await asMule("appeal-status");
    const caseFile = await doCasework();
    await saveVerification();

    const token = (await listdao("tokens", "create", "fixture")).trim();
    const { "/epochs": epochs } = await replies(["/epochs"], token);
    const paths = [
      ...["/inclusion_list", "/exclusion_list", "/excluded_addresses", "/bitmap", "/epochs"],
      ...epochs.map(({ merkle_root }) => `/historical_association_by_merkle?merkle_root=${merkle_root}`),
      `/reward_proof?address=${who.alice.address}`,
    ];
    const explanations = {};
    for (const { address } of [who.bob, who.carol, who.mallory, MULE]) {
      explanations[address] = parseStored(await listdao("explain", address, "--json"));
    }
    const answers = {
      token,
      replies: await replies(paths, token),
      explanations,
      appeals,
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
    keep("payment-disclosure.json", `${JSON.stringify(paymentDisclosure, null, 2)}\n`);
    keep("case-file.json", caseFile);
    keep("answers.json", `${JSON.stringify(answers, null, 2)}\n`);
  });
});
