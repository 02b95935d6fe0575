import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { renounceUpgrades } from "../../deploy/admin/renounce";
import { Session } from "../../deploy/admin/session";
import { upgradePool, upgradeRegistry } from "../../deploy/admin/upgrade";
import { HASHERS } from "../../deploy/core/hashers";
import { upgradeRewards, upgradeStaking } from "../../deploy/rewards/admin";
import { RewardsSession } from "../../deploy/rewards/session";
import { checkDisclosure, checkPaymentDisclosure } from "../../sdk/node";
import { moveDatabase } from "../../service/database/move";
import { readJson, scratchDir } from "../support/cli";
import { useExplorers } from "../support/explorer";
import { WEEK } from "../support/keeper";
import { newPostgresDatabase } from "../support/postgres";
import { MULE, openRelease, parseStored, RELEASES_DIR } from "./installation";

/** What `actual` says of the fields that `recorded` has. A later release may add fields, and nothing else. */
function fieldsOf(actual, recorded) {
  if (Object(actual) !== actual || Object(recorded) !== recorded) return actual;
  if (Array.isArray(actual)) return actual.map((item, i) => fieldsOf(item, recorded[i]));
  return Object.fromEntries(Object.keys(recorded).map((key) => [key, fieldsOf(actual[key], recorded[key])]));
}

const expectAsRecorded = (actual, recorded) => expect(fieldsOf(actual, recorded)).to.deep.equal(recorded);

// These follow one another, as an operator's upgrade would: first the programs, then the contracts.
for (const release of readdirSync(RELEASES_DIR)) {
  describe(`What release ${release} stored`, () => {
    const dir = scratchDir();
    const answers = readJson(RELEASES_DIR, release, "answers.json");
    const paths = Object.keys(answers.replies);
    const isFirst = release === "0.1.0";
    const startExplorer = useExplorers();
    let installation;

    before(async () => {
      installation = await openRelease(release, dir);
    });
    after(() => installation?.stop());

    it("gives the same lists and reward proofs, to the same token", async () => {
      expectAsRecorded(await installation.replies(paths, answers.token), answers.replies);
    });

    it("gives them from PostgreSQL too, once the database is moved there", async () => {
      const postgres = await newPostgresDatabase();
      await moveDatabase(installation.settings.DATABASE_URL, postgres);
      expectAsRecorded(await installation.replies(paths, answers.token, postgres), answers.replies);
    });

    it("keeps every review, finding and change of status", async () => {
      for (const [address, explanation] of Object.entries(answers.explanations)) {
        expectAsRecorded(JSON.parse(await installation.listdao("explain", address, "--json")), explanation);
      }
    });

    it("opens the wallet, with its keys, its history and its disclosure", async () => {
      const { settings, wallet } = installation;
      // With no paying account, only the wallet's own record says whose the deposits are.
      expectAsRecorded(await wallet(["history"], { PRIVATE_KEY: undefined }), answers.history);
      expectAsRecorded(await wallet(["viewing-key"]), answers.viewingKey);
      // A proof holds under the key that made it, which a ceremony replaces.
      const then = { rpc: settings.RPC_URL, deployment: settings.DEPLOYMENT, provingFiles: join(dir, "keys") };
      const { deposit } = await checkDisclosure(readJson(dir, "disclosure.json"), then);
      expect(deposit).to.include({ depositId: 0 });
    });

    if (!isFirst) {
      it("keeps the case file, with its trace, its appeal and its clearance", async () => {
        const { createdAt: _, ...recorded } = parseStored(readFileSync(join(dir, "case-file.json"), "utf8"));
        const { text } = await installation.withConsole((reviewer) => reviewer.get("/deposits/6/file.json"));
        const file = JSON.parse(text);
        expectAsRecorded(file, recorded);
        expect([file.deposit.trace.graph.verdict, file.deposit.status]).to.eql(["flagged", "included"]);
      });

      it("gives the depositor the reply to its appeal", async () => {
        const { appeals } = await installation.withConsole(({ url }) =>
          installation.wallet(["appeal-status", "6", "--api", url, "--yes"], { PRIVATE_KEY: MULE.privateKey }),
        );
        expectAsRecorded(appeals, answers.appeals);
        expect(appeals[0]).to.include({ state: "cleared", reply: "It is cleared" });
      });

      it("checks the disclosure of a payment from two notes", async () => {
        const { RPC_URL: rpc, DEPLOYMENT: deployment } = installation.settings;
        const then = { rpc, deployment, provingFiles: join(dir, "keys") };
        const { payment, links } = await checkPaymentDisclosure(readJson(dir, "payment-disclosure.json"), then);
        expect(payment.amount).to.equal(parseEther("1.25"));
        expect(links.map(({ deposit }) => deposit.depositId)).to.have.members([5, 6]);
      });

      it("lets `verify` go on from its saved file", async () => {
        const file = join(dir, "verify.jsonl");
        const saved = readFileSync(file, "utf8");
        await installation.listdao("verify", "--save", file);
        // A file that is taken up gets an empty line, and one that is started afresh does not.
        expect(readFileSync(file, "utf8").slice(0, saved.length + 1)).to.equal(`${saved}\n`);
      });
    }

    it("tells the wallet who can change its contracts", async () => {
      const { governance } = await installation.wallet(["balance"]);
      expect([governance.problem, governance.scheduled, governance.renouncedPools]).to.eql([undefined, [], []]);
      expect(governance.controllers.map(({ role }) => role)).to.eql(["admin", "upgrader", "admin", "upgrader"]);
    });

    it("lets the keeper go on, with no vote to change and nothing to trace again", async () => {
      const explorer = await startExplorer();
      const tracing = isFirst ? [] : ["--explorer-api-url", explorer.url];
      const { who, listdao } = installation;
      const sent = await who.operator.getNonce();
      await listdao("keeper", "--once", ...tracing);
      expect([await who.operator.getNonce(), explorer.queries]).to.eql([sent, []]);
    });

    if (isFirst) {
      it("says that the pool must be upgraded before it can renounce upgrades", async () => {
        const session = await Session.open(await installation.context(installation.settings.DEPLOYMENT));
        await expect(renounceUpgrades(session, { confirm: session.pool().address })).to.be.rejectedWith(
          "has the code of release 0.1.0, which cannot renounce upgrades: run upgrade-pool first",
        );
      });
    }

    it("upgrades all four contracts from the deployment files and their storage layouts", async () => {
      const { settings, context, listdao } = installation;
      const pools = await Session.open(await context(settings.DEPLOYMENT));
      const rewards = await RewardsSession.open(await context(settings.REWARDS_DEPLOYMENT));
      const roots = async () => [
        await pools.pool().read("noteRoot"),
        await pools.registry.read("currentRoot", pools.pool().address),
      ];
      const rootsBefore = await roots();
      await upgradeRegistry(pools, { newHashers: true });
      await upgradePool(pools, { newVerifier: true, newHashers: true });
      await upgradeStaking(rewards);
      await upgradeRewards(rewards);

      for (const { record } of [pools, rewards]) expect(Object.keys(record.implementations)).to.have.length(4);
      expect(await roots()).to.deep.equal(rootsBefore);
      for (const [name, { deployedBytecode }] of Object.entries(HASHERS)) {
        const recorded = readJson(settings.DEPLOYMENT)[name];
        expect([await pools.pool().read(name), await pools.registry.read(name)]).to.deep.equal([recorded, recorded]);
        expect((await installation.provider.getCode(recorded)) === deployedBytecode, name).to.equal(true);
      }
      await listdao("verify");
    });

    it("pays out the old change note, under the old list and checkpoint", async () => {
      const { who, provider, wallet } = installation;
      const before = await provider.getBalance(who.recipient);
      await wallet(["withdraw", "all", "--to", who.recipient.address, "--yes"]);
      expect((await provider.getBalance(who.recipient)) - before).to.equal(parseEther("2"));
    });

    it("pays the old reward once, keeps the stakes, and adds a period to the record", async () => {
      const { who, settings, listdao, contract, passTime } = installation;
      const deployed = readJson(settings.REWARDS_DEPLOYMENT);
      const token = await contract("MockERC20", deployed.token);
      const rewards = await contract("KeeperRewards", deployed.rewards);
      const staking = await contract("KeeperStaking", deployed.staking);
      const { accounts } = readJson(RELEASES_DIR, release, "reward-record/distributions/1/accounts.json");
      const rewardOf = ({ address }) => BigInt(accounts[address.toLowerCase()].cumulativeAmount);

      await listdao("rewards", "claim", who.alice.address);
      expect(await token.balanceOf(who.alice)).to.equal(rewardOf(who.alice));
      expect(await rewards.cumulativeClaimed(who.bob)).to.equal(rewardOf(who.bob));
      expect(await staking.stakeOf(who.bob, who.operator)).to.equal(parseEther("4000000"));

      await passTime(2 * WEEK);
      const [{ period }] = readJson(settings.REWARDS_RECORD, "index.json").distributions;
      await listdao("rewards", "payouts", "--record", settings.REWARDS_RECORD, `--reward-period-start=${period.end}`);
      expect(readJson(settings.REWARDS_RECORD, "index.json").distributions).to.have.length(2);
    });

    it("adds a deposit to the old list, under a root that `verify` computes too", async () => {
      const { settings, listdao, wallet, contract, passTime } = installation;
      const { registry, pools } = readJson(settings.DEPLOYMENT);
      const root = async () => (await contract("AssociationRegistry", registry)).currentRoot(pools[0].address);
      const before = await root();
      await wallet(["deposit", "1", "--yes"]);
      await passTime(2 * WEEK);
      await listdao("keeper", "--once");
      expect(await root()).not.to.equal(before);
      await listdao("verify");
    });
  });
}
