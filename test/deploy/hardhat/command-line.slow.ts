import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join, resolve } from "node:path";
import { expect } from "chai";
import { ethers } from "hardhat";
import { readDeployment } from "../../../sdk/node/deployment-file";
import { startLiveChain } from "../../support/live-chain";
import { deployStack, newDeploymentFile } from "../../support/stack";

describe("npx hardhat", () => {
  /** Runs in `cwd`, so that it reads the `.env` there and not the developer's. */
  function hardhat(cwd, settings = {}, words = "deploy --network localhost") {
    symlinkSync(resolve("node_modules"), join(cwd, "node_modules"), "junction");
    const { PATH, HOME, SCRATCH_BUILD_DIR } = process.env;
    const env = { PATH, HOME, SCRATCH_BUILD_DIR, TS_NODE_PROJECT: resolve("tsconfig.json"), ...settings };
    const args = [require.resolve("hardhat/internal/cli/cli"), "--config", resolve("hardhat.config.ts")];
    return new Promise((done) => {
      execFile(
        process.execPath,
        [...args, ...words.split(" "), "--no-compile"],
        { cwd, env },
        (error, stdout, stderr) => done({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  }

  it("deploys to the node and the file that .env names", async () => {
    const dir = dirname(newDeploymentFile());
    writeFileSync(
      join(dir, ".env"),
      `\ufeffRPC_URL="${(await deployStack()).rpcUrl}, http://127.0.0.1:1"\r\nDEPLOYMENT=out/mine.json\r\n`,
    );

    expect(await hardhat(dir)).to.include({ code: 0, stderr: "" });
    const { registry, pools } = await readDeployment(join(dir, "out", "mine.json"));
    expect(await (await ethers.getContractAt("AssociationRegistry", registry)).isRegistered(pools[0].address)).to.equal(
      true,
    );
  });

  it("says in one line that no node answers, without the key in its URL", async () => {
    const dir = dirname(newDeploymentFile());
    const server = createServer((request) => request.destroy());
    await once(server.listen(0, "127.0.0.1"), "listening");
    const origin = `http://127.0.0.1:${server.address().port}`;

    const result = await hardhat(dir, { RPC_URL: `${origin}/v2/secret` }).finally(() => server.close());
    expect(result).to.deep.equal({
      code: 1,
      stdout: "",
      stderr: `Error: No node answers at ${origin}: check RPC_URL\n`,
    });
    expect(readdirSync(dir)).to.deep.equal(["node_modules"]);
  });

  it("takes a proxy from .env, and names it when it fails", async () => {
    const dir = dirname(newDeploymentFile());
    writeFileSync(join(dir, ".env"), "ALL_PROXY=gopher://someone:secret@proxy.invalid\n");
    const { code, stderr } = await hardhat(dir, { RPC_URL: "http://node.invalid" });
    expect(code).to.equal(1);
    expect(stderr).to.match(/^Error: Cannot reach the node at http:..node.invalid: the proxy in ALL_PROXY must be/);
  });

  it("puts the reward contracts on the chain of STAKING_RPC_URL, and the registry on that of RPC_URL", async () => {
    const staking = await startLiveChain(1337);
    try {
      const settings = { RPC_URL: (await deployStack()).rpcUrl, STAKING_RPC_URL: `${staking.url}, http://127.0.0.1:1` };
      const chainOf = async (task, file) => {
        const dir = dirname(newDeploymentFile());
        expect(await hardhat(dir, settings, `${task} --network localhost`)).to.include({ code: 0, stderr: "" });
        return JSON.parse(readFileSync(join(dir, "deployments", file), "utf8")).chainId;
      };
      expect(await chainOf("deploy-rewards", "localhost.rewards.json")).to.equal(1337);
      expect(await chainOf("deploy", "localhost.json")).to.equal(31337);
    } finally {
      await staking.stop();
    }
  });

  it("names STAKING_RPC_URL when that is wrong, and does not fall back to RPC_URL", async () => {
    const settings = { RPC_URL: (await deployStack()).rpcUrl, STAKING_RPC_URL: "127.0.0.1:1" };
    expect(await hardhat(dirname(newDeploymentFile()), settings, "deploy-rewards --network localhost")).to.deep.equal({
      code: 1,
      stdout: "",
      stderr: "Error: STAKING_RPC_URL must be an http or https URL\n",
    });
  });

  it("moves the clock of a local chain only", async () => {
    const live = await startLiveChain();
    try {
      const result = await hardhat(
        dirname(newDeploymentFile()),
        { RPC_URL: live.url },
        "skip-time 7d --network localhost",
      );
      expect(result.stderr).to.equal(
        "Error: Only a local chain's clock can be moved, and the node is on chain 424242\n",
      );
      expect(await live.provider.getBlockNumber()).to.equal(0);
    } finally {
      await live.stop();
    }
  });

  it("asks for the network that an administration task was not given", async () => {
    expect(await hardhat(dirname(newDeploymentFile()), {}, "exclude 17")).to.deep.equal({
      code: 1,
      stdout: "",
      stderr: "Error: Name the chain: add --network live, or --network localhost\n",
    });
  });
});
