import { join } from "node:path";
import { expect } from "chai";
import { Wallet } from "ethers";
import { renounceUpgrades } from "../../../deploy/admin/renounce";
import { Session } from "../../../deploy/admin/session";
import { upgradePool } from "../../../deploy/admin/upgrade";
import { parseConfig } from "../../../deploy/core/config";
import { connectTo } from "../../../deploy/core/connect";
import { ROLES } from "../../../deploy/core/contract";
import { deploy } from "../../../deploy/core/deploy";
import { RpcError } from "../../../sdk/chain/rpc-error";
import { openDatabase } from "../../../service/database/open";
import { readJson, runCli, scratchDir } from "../../support/cli";
import { openKeeper } from "../../support/keeper";
import { startLiveChain, withCeremonyKey, withDevelopmentKey } from "../../support/live-chain";
import { sendBatch } from "../../support/safe";
import { deployContext, deployStack, newDeploymentFile } from "../../support/stack";

describe("renouncing a pool's upgrades", () => {
  it("goes through an upgrader that is a Safe, and shows in `status` and `verify` for that pool alone", async () => {
    const stack = await deployStack({ pools: [{}, { denomination: 7n }] });
    const [pool, safe] = [stack.pools[1], stack.accounts[1]];
    await pool.grantRole(ROLES.upgrader, safe);
    const { signer, ...context } = await deployContext();
    const file = stack.deploymentFile;
    const session = await Session.open({ ...context, provider: signer.provider, file, safe: safe.address });

    const [batch] = await renounceUpgrades(session, { pool: "1", confirm: pool.target });
    expect(await pool.upgradesRenounced()).to.equal(false);
    await sendBatch(safe, batch);

    const settings = { DATABASE_URL: join(scratchDir(), "keeper.sqlite"), RPC_URL: stack.rpcUrl, DEPLOYMENT: file };
    const db = await openDatabase(settings.DATABASE_URL);
    await (await openKeeper(stack, { db })).keeper.round();
    await db.destroy();
    for (const command of ["status", "verify"]) {
      const parts = (await runCli([command], settings)).stdout.split(pool.target);
      const sayingSo = parts.flatMap((part, i) => (part.includes("its code can no longer change") ? [i] : []));
      expect(sayingSo, "only after the pool's own heading").to.deep.equal([1]);
    }
  });

  describe("on a live chain", () => {
    const SEPOLIA = 11_155_111;
    let chain;
    let context;
    let record;

    before(async () => {
      chain = await startLiveChain(SEPOLIA);
      const provider = await connectTo([chain.url]);
      const signer = new Wallet((await chain.fundedWallet()).privateKey, provider);
      const { build } = await deployContext();
      context = { provider, signer, build: withDevelopmentKey(build), file: newDeploymentFile(), log() {} };
      record = await deploy(context, parseConfig({}, undefined, { testnet: true }));
    });
    after(() => chain.stop());

    const renounce = async (changes = {}) =>
      renounceUpgrades(await Session.open({ ...context, ...changes }), { confirm: record.pools[0].address });
    const isRenounced = async () => (await Session.open(context)).pool().read("upgradesRenounced");

    /** A clone after a ceremony: its key has another delta, and its verifier is compiled from that. */
    function afterCeremony() {
      const delta = BigInt(readJson(context.build.keyDir, "verification-key.json").vk_delta_2[0][0]);
      const build = withCeremonyKey(context.build, (key) => {
        key.vk_delta_2[0][0] = `${delta ^ 1n}`;
      });
      const verifier = { ...build.artifacts.WithdrawalVerifier };
      for (const part of ["bytecode", "deployedBytecode"]) {
        verifier[part] = verifier[part].replace(delta.toString(16), (delta ^ 1n).toString(16));
      }
      return { ...build, artifacts: { ...build.artifacts, WithdrawalVerifier: verifier } };
    }

    it("refuses the development key, even on a test network", async () => {
      await expect(renounce()).to.be.rejectedWith(`The verifier ${record.verifier} holds the development key`);
      expect(await isRenounced()).to.equal(false);
    });

    it("refuses it when only the clone has a ceremony's key", async () => {
      await expect(renounce({ build: afterCeremony() })).to.be.rejectedWith("on chain was not made from the key in");
      expect(await isRenounced()).to.equal(false);
    });

    it("does not take a node's failure for a pool of 0.1.0", async () => {
      const provider = await connectTo([chain.url]);
      provider.call = () => Promise.reject(new RpcError("refused", "internal error"));
      await expect(renounce({ provider })).to.be.rejectedWith("internal error");
    });

    it("goes ahead once the pool has the ceremony's verifier, whatever comments its source had", async () => {
      const build = afterCeremony();
      await upgradePool(await Session.open({ ...context, build }), { newVerifier: true });
      const verifier = build.artifacts.WithdrawalVerifier;
      verifier.deployedBytecode = verifier.deployedBytecode.replace(/(?<=6970667358221220).{64}/, "0".repeat(64));
      expect(verifier.deployedBytecode).to.include(`1220${"0".repeat(64)}`);

      expect(await renounce({ build })).to.deep.equal([]);
      expect(await isRenounced()).to.equal(true);
    });
  });
});
