import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join, resolve } from "node:path";
import { expect } from "chai";
import { ethers } from "hardhat";
import { readDeployment } from "../../../sdk/node/deployment-file";
import { deployStack, newDeploymentFile } from "../../support/stack";

describe("npx hardhat deploy", () => {
  /** Runs in `cwd`, so that it reads the `.env` there and not the developer's. */
  function hardhatDeploy(cwd, settings = {}) {
    symlinkSync(resolve("node_modules"), join(cwd, "node_modules"), "junction");
    const { PATH, HOME, SCRATCH_BUILD_DIR } = process.env;
    const env = { PATH, HOME, SCRATCH_BUILD_DIR, TS_NODE_PROJECT: resolve("tsconfig.json"), ...settings };
    const args = [require.resolve("hardhat/internal/cli/cli"), "--config", resolve("hardhat.config.ts")];
    return new Promise((done) => {
      execFile(
        process.execPath,
        [...args, "deploy", "--network", "localhost", "--no-compile"],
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

    expect(await hardhatDeploy(dir)).to.include({ code: 0, stderr: "" });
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

    const result = await hardhatDeploy(dir, { RPC_URL: `${origin}/v2/secret` }).finally(() => server.close());
    expect(result).to.deep.equal({
      code: 1,
      stdout: "",
      stderr: `Error: No node answers at ${origin}: check RPC_URL\n`,
    });
    expect(readdirSync(dir)).to.deep.equal(["node_modules"]);
  });
});
