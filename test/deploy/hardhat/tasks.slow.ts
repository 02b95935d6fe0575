import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther, Wallet, ZeroAddress } from "ethers";
import hre, { ethers, upgrades } from "hardhat";
import { Session } from "../../../deploy/admin/session";
import { upgradePool } from "../../../deploy/admin/upgrade";
import { ROLES } from "../../../deploy/core/contract";
import { readDeployment } from "../../../sdk/node/deployment-file";
import { sendBatch } from "../../support/safe";
import { deployContext, deployStack, privateKeyOf } from "../../support/stack";

const [SAFE, GUARDIAN] = [1, 2];

async function deployWith(hasTimelock) {
  const accounts = await ethers.getSigners();
  const stack = await deployStack({
    guardians: [accounts[GUARDIAN]],
    timelock: hasTimelock ? { proposers: [accounts[SAFE]] } : undefined,
    pools: [{}, { denomination: 7n, mode: "open" }],
  });
  for (const precommitment of [1, 2, 3]) await stack.pool.deposit(precommitment, 5, { value: 5 });
  return { ...stack, content: readFileSync(stack.deploymentFile) };
}

const withoutTimelock = () => deployWith(false);
const withTimelock = () => deployWith(true);

describe("the administration tasks", () => {
  const stranger = Wallet.createRandom().address;
  let stack;
  let registry;
  let pool;
  let printed;

  async function load(fixture) {
    stack = await loadFixture(fixture);
    ({ registry, pool } = stack);
    writeFileSync(stack.deploymentFile, stack.content);
  }

  async function run(task, args = {}, account = 0) {
    const [env, log] = [process.env, console.log];
    process.env = { ...env, DEPLOYMENT: stack.deploymentFile, DEPLOYER_PRIVATE_KEY: privateKeyOf(account) };
    printed = "";
    console.log = (line) => {
      printed += `${line}\n`;
    };
    try {
      return await hre.run(task, { ...args, noCompile: true });
    } finally {
      [process.env, console.log] = [env, log];
    }
  }

  for (const fixture of [withoutTimelock, withTimelock]) {
    describe(fixture === withTimelock ? "behind a timelock" : "with no timelock", () => {
      beforeEach(() => load(fixture));

      /** Runs a task and, behind a timelock, sees its batches through. */
      async function administer(task, args) {
        const batches = await run(task, args);
        if (fixture === withoutTimelock) return expect(batches).to.deep.equal([]);
        const [schedule, execute] = batches;
        await sendBatch(stack.accounts[SAFE], schedule);
        await time.increase(2 * 86_400 - 60);
        await expect(sendBatch(stack.accounts[SAFE], execute)).to.be.rejectedWith("TimelockUnexpectedOperationState");
        await time.increase(60);
        await sendBatch(stack.accounts[SAFE], execute);
        if (printed.includes("run the refresh task")) await run("refresh");
      }

      it("change each setting", async () => {
        const oracle = await ethers.deployContract("MockSanctionsOracle");
        await administer("set-quorum", { quorum: "2" });
        expect(printed).to.include("no deposit can join");
        await administer("set-waiting-period", { period: "36h", pool: "1" });
        await administer("set-limits", { minimum: "0.5", maximum: "2", pool: pool.target.toLowerCase() });
        await administer("set-oracle", { oracle: oracle.target, pool: "0" });

        expect(await registry.quorum()).to.equal(2);
        expect(await registry.waitingPeriod(stack.pools[1])).to.equal(36 * 3600);
        expect(await pool.depositLimits()).to.deep.equal([parseEther("0.5"), parseEther("2")]);
        expect(await pool.sanctionsOracle()).to.equal(oracle);
        await administer("set-oracle", { oracle: "none", pool: "0" });
        expect(await pool.sanctionsOracle()).to.equal(ZeroAddress);
      });

      it("change a role on every contract, and add a pool with the guardians of today", async () => {
        const old = stack.accounts[GUARDIAN].address;
        await administer("grant-role", { role: "GUARDIAN_ROLE", account: stranger });
        await administer("revoke-role", { role: "guardian", account: old });
        await administer("add-pool", { denomination: "0.1", waitingPeriod: "1d" });

        const { pools, pendingPools } = await readDeployment(stack.deploymentFile);
        expect([pools.length, pendingPools]).to.deep.equal([3, undefined]);
        const added = await ethers.getContractAt("PrivacyPool", pools[2].address);
        expect([await added.denomination(), await registry.waitingPeriod(added)]).to.deep.equal([
          parseEther("0.1"),
          86_400n,
        ]);
        for (const contract of [registry, ...stack.pools, added]) {
          expect(await contract.hasRole(ROLES.guardian, stranger)).to.equal(true);
          expect(await contract.hasRole(ROLES.guardian, old)).to.equal(false);
        }
      });

      it("raise the minimum quorum with the keepers, so that a guardian cannot lower it", async () => {
        const added = stack.accounts.slice(5, 9).map(({ address }) => address);
        await administer("grant-role", { role: "keeper", account: added[0] });
        expect(await registry.minimumQuorum()).to.equal(2);
        await administer("grant-role", { role: "keeper", account: added.slice(1).join(", ") });
        expect(await registry.keepers()).to.have.length(5);
        for (const keeper of added) await registry.connect(stack.accounts[GUARDIAN]).revokeKeeper(keeper);
        expect(await registry.quorum()).to.equal(3);
        await administer("grant-role", { role: "keeper", account: added[0] });
        expect(await registry.minimumQuorum()).to.equal(3);
      });

      it("keep the quorum for a key that replaces another", async () => {
        await administer("grant-role", { role: "keeper", account: stranger, keepQuorum: true });
        expect(printed).to.include("a guardian can lower the quorum from 2 to 1");
        await run("revoke-keeper", { keeper: stack.accounts[0].address }, GUARDIAN);
        expect([await registry.keepers(), await registry.quorum()]).to.deep.equal([[stranger], 1n]);
      });

      it("tell of a former keeper's votes, and bring back those against the list only when told to", async () => {
        const [former, guardian] = [stack.accounts[0].address, registry.connect(stack.accounts[GUARDIAN])];
        const grant = { role: "keeper", account: former };
        await time.increase(await registry.waitingPeriod(pool));
        await registry.submit(pool, [0], [0b011], [0b100], 0);
        await guardian.revokeKeeper(former);
        await administer("grant-role", grant);
        expect(printed).to.include("2 to include (0 not on the list) and 1 to flag (0 on the list)");

        await guardian.revokeKeeper(former);
        await guardian.exclude(pool, [1]);
        await expect(run("grant-role", grant)).to.be.rejectedWith("(deposits: 1). Grant the role to a new address");
        expect(await registry.keepers()).to.deep.equal([]);
        await administer("grant-role", { ...grant, restoreVotes: true });
        expect(printed).to.include("2 to include (1 not on the list)");
        expect(await registry.keepers()).to.deep.equal([former]);
      });

      it("pause and exclude at once, and undo both as the admin, twice over", async () => {
        const state = () => Promise.all([pool.paused(), ...[0, 1, 2].map((id) => registry.isBarred(pool, id))]);
        for (let round = 0; round < 2; round++) {
          await run("pause", {}, GUARDIAN);
          expect(printed).to.match(/^Call 1 of 2: pause .*\nDone: pause .*\n$/);
          await run("exclude", { depositIds: ["2,0", "2"], pool: "0" }, GUARDIAN);
          expect([...(await state()), await stack.pools[1].paused()]).to.deep.equal([true, true, false, true, true]);

          await administer("unpause", { pool: "0" });
          await administer("pardon", { depositIds: ["0"], pool: "0" });
          expect(await state()).to.deep.equal([false, false, false, true]);
        }
      });

      it("upgrade, keeping state and all that the implementation fixes unless told otherwise", async () => {
        const fixed = stack.pools[1];
        const views = ["asset", "denomination", "isEnforced", "verifier", "registry", "poseidon2", "poseidon3"];
        const parameters = () => Promise.all(views.map((view) => fixed[view]()));
        const code = () =>
          Promise.all([fixed, registry].map(({ target }) => upgrades.erc1967.getImplementationAddress(target)));
        const [before, oldCode] = [await parameters(), await code()];

        await administer("upgrade-pool", { pool: "1" });
        await administer("upgrade-registry", {});
        for (const address of await code()) expect(oldCode).not.to.include(address);
        expect(await parameters()).to.deep.equal(before);
        expect([await registry.poseidon2(), await registry.poseidon3()]).to.deep.equal(before.slice(5));

        await administer("upgrade-pool", { pool: "0", mode: "open", newVerifier: true });
        expect([await pool.isEnforced(), await pool.depositCount()]).to.deep.equal([false, 3n]);
        const { verifier, pools } = await readDeployment(stack.deploymentFile);
        expect(await pool.verifier())
          .to.equal(verifier)
          .and.not.equal(before[3]);
        expect(pools[0].mode).to.equal("open");
      });

      it("renounce one pool's upgrades once that is confirmed, and then deploy no code for it", async () => {
        await expect(run("renounce-upgrades", { pool: "0" })).to.be.rejectedWith(`with --confirm ${pool.target}`);
        expect(printed).to.include("Nobody can undo it").and.include("roles can still stop a private");
        expect(printed).to.include(await pool.verifier());

        await administer("renounce-upgrades", { pool: "0", confirm: pool.target.toLowerCase() });
        expect(await Promise.all(stack.pools.map((each) => each.upgradesRenounced()))).to.deep.equal([true, false]);

        const block = await ethers.provider.getBlockNumber();
        await expect(run("upgrade-pool", { pool: "0" })).to.be.rejectedWith("its code can no longer change");
        expect(await run("renounce-upgrades", { pool: "0", confirm: pool.target })).to.deep.equal([]);
        expect(printed).to.include("Nothing to do");
        expect(await ethers.provider.getBlockNumber()).to.equal(block);
      });
    });
  }

  describe("in either case", () => {
    beforeEach(() => load(withTimelock));

    it("keep a pool from readers until it is registered, and deploy it only once", async () => {
      await run("add-pool", { denomination: "1" });
      const nonce = await stack.accounts[0].getNonce();
      expect(await run("add-pool", { denomination: "1" })).to.have.length(2);
      await run("refresh");

      const { pools, pendingPools } = await readDeployment(stack.deploymentFile);
      expect([pools.length, pendingPools.length, await stack.accounts[0].getNonce()]).to.deep.equal([2, 1, nonce]);
    });

    it("write a batch with no delay for a guardian that is a Safe", async () => {
      const guardian = stack.accounts[GUARDIAN];
      const batches = await run("revoke-keeper", { keeper: stack.accounts[0].address, safe: guardian.address });
      expect([batches.length, (await registry.keepers()).length]).to.deep.equal([1, 1]);
      await sendBatch(guardian, batches[0]);
      expect(await registry.keepers()).to.deep.equal([]);
    });

    it("put a new keeper and its quorum in one batch for an admin that is a Safe", async () => {
      await load(withoutTimelock);
      const safe = stack.accounts[SAFE];
      await registry.grantRole(ROLES.admin, safe);
      const [batch] = await run("grant-role", { role: "keeper", account: stranger, safe: safe.address });
      expect(readFileSync(batch, "utf8")).to.include("raise the minimum quorum to 2");
      await sendBatch(safe, batch);
      expect([(await registry.keepers()).length, await registry.minimumQuorum()]).to.deep.equal([2, 2n]);
    });

    it("refuse a mistake before they send or write anything", async () => {
      const state = async () => [await ethers.provider.getBlockNumber(), readdirSync(dirname(stack.deploymentFile))];
      const before = await state();
      for (const [task, args, message] of [
        ["pause", {}, "The guardian role is not held by"],
        ["pardon", { depositIds: ["0"] }, "There are 2 pools: name one with --pool"],
        ["pardon", { depositIds: ["3"], pool: "0" }, "UnknownDeposit(3)"],
        ["pardon", { depositIds: ["1.5"], pool: "0" }, "must be a whole number"],
        ["unpause", { pool: stranger }, "has no pool"],
        ["set-quorum", { quorum: "17" }, "QuorumTooHigh(17, 16)"],
        ["set-limits", { minimum: "2", maximum: "1", pool: "0" }, "InvalidDepositLimits"],
        ["set-limits", { minimum: "1", maximum: "2", pool: "1" }, "has a denomination"],
        ["set-oracle", { oracle: registry.target, pool: "0" }, "does not answer isSanctioned()"],
        ["grant-role", { role: "owner", account: stranger }, "role: Invalid option"],
        ["grant-role", { role: "guardian", account: stranger, keepQuorum: true }, "only for keepers"],
        ["grant-role", { role: "keeper", account: `${stranger},0x12` }, "A keeper"],
        ["revoke-role", { role: "keeper", account: stranger }, "does not have the keeper role"],
        ["revoke-role", { role: "admin", account: stack.deployment.timelock }, "may be the last admin"],
        ["add-pool", {}, "would split its anonymity set"],
        ["upgrade-pool", { pool: "0", registry: stranger }, "is not a registry that serves"],
        ["renounce-upgrades", { pool: "0" }, "Nothing was done. To go ahead"],
        ["renounce-upgrades", { pool: "0", confirm: stack.pools[1].target }, "does not give this pool's address"],
        ["renounce-upgrades", { confirm: pool.target }, "There are 2 pools"],
      ]) {
        await expect(run(task, args), task).to.be.rejectedWith(message);
      }
      expect(await state()).to.deep.equal(before);
    });

    it("refuse the deployment file of another chain", async () => {
      writeFileSync(stack.deploymentFile, JSON.stringify({ ...stack.deployment, chainId: 1 }));
      await expect(run("pause", {}, GUARDIAN)).to.be.rejectedWith("is of chain 1, but the node is on chain 31337");
    });

    it("refuse an upgrade whose layout does not fit, or that replaces an unknown one", async () => {
      const { signer, build, log } = await deployContext();
      const upgradeTo = async (next) => {
        const context = { provider: signer.provider, signer, build: next, file: stack.deploymentFile, log };
        return upgradePool(await Session.open(context), { pool: "0" });
      };
      const altered = structuredClone(build);
      altered.layouts.PrivacyPool.namespaces["erc7201:listdao.storage.PrivacyPool"].reverse();
      await expect(upgradeTo(altered)).to.be.rejectedWith("would corrupt its state");

      writeFileSync(stack.deploymentFile, JSON.stringify({ ...stack.deployment, implementations: {} }));
      await expect(upgradeTo(build)).to.be.rejectedWith("is unknown");
    });
  });
});
