import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import { runCli, scratchDir, startCli } from "../../support/cli";
import { depositFrom, listedIds, settingsOf, WEEK } from "../../support/keeper";
import { deployStack, passTime, privateKeyOf } from "../../support/stack";

async function weekOldDeposits() {
  const stack = await deployStack();
  const [, alice, mallory] = stack.accounts;
  await depositFrom(stack.pool, alice, mallory);
  await passTime(WEEK);
  const BLOCKLISTS = join(scratchDir(), "blocklist.txt");
  writeFileSync(BLOCKLISTS, `${mallory.address}\n`);
  return { ...stack, alice, settings: { ...settingsOf(stack), BLOCKLISTS } };
}

async function closedPort() {
  const server = createServer();
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

describe("listdao keeper", () => {
  it("prints with --dry-run what --once then publishes, and the API serves that list", async () => {
    const stack = await loadFixture(weekOldDeposits);
    const dir = scratchDir();
    const pool = await stack.pool.getAddress();
    const dry = await runCli(["keeper", "--dry-run"], stack.settings, dir);
    expect(dry.stdout).to.equal(`checkpoint ${pool}\nsubmit ${pool}\n  word 0: include 0; flag 1\n`);
    expect(await listedIds(stack)).to.eql([]);

    const once = await runCli(["keeper", "--once", "--rpcUrl", stack.rpcUrl], { ...stack.settings, RPC_URL: "x" }, dir);
    expect(once).to.include({ code: 0, stderr: "" });
    expect(once.stdout).not.to.include(privateKeyOf(0).slice(2));
    expect(await listedIds(stack)).to.eql([0]);

    const api = startCli(["api", "--port", "0"], { DEPLOYMENT: stack.deploymentFile }, dir);
    try {
      const { url } = await api.logged("The API is listening");
      expect(await (await fetch(`${url}/inclusion_list`)).json()).to.eql([stack.alice.address]);
      expect((await (await fetch(`${url}/pools`)).json())[0]).to.include({ address: pool, denomination: "0" });
    } finally {
      expect(await api.stop()).to.include({ code: 0 });
    }
  });

  describe("with bad input", () => {
    const otherDeployment = (stack, changes) => {
      const DEPLOYMENT = join(scratchDir(), "other.json");
      writeFileSync(
        DEPLOYMENT,
        JSON.stringify({ ...JSON.parse(readFileSync(stack.deploymentFile, "utf8")), ...changes }),
      );
      return { DEPLOYMENT };
    };
    const cases = {
      "a missing key": [() => ({ KEEPER_PRIVATE_KEY: undefined }), /KEEPER_PRIVATE_KEY is not set/],
      "a key without the role": [() => ({ KEEPER_PRIVATE_KEY: privateKeyOf(5) }), /lacks KEEPER_ROLE/],
      "a malformed setting": [() => ({ FINALITY_DEPTH: "deep" }), /FINALITY_DEPTH must be a whole number/],
      "an unreachable node": [
        async () => ({ RPC_URL: `http://127.0.0.1:${await closedPort()}/v3/secret-provider-key` }),
        /^error: Cannot reach the node at http:\/\/127\.0\.0\.1:\d+ \(RPC_URL\): connect ECONNREFUSED [\d.:]+\n$/,
      ],
      "a deployment of another chain": [
        (stack) => otherDeployment(stack, { chainId: 1 }),
        /for chain 1, but .* on chain 31337/,
      ],
      "a deployment that is not on the chain": [
        (stack) => otherDeployment(stack, { registry: stack.alice.address }),
        /has no contract there/,
      ],
      "a missing deployment file": [() => ({ DEPLOYMENT: "missing.json" }), /missing\.json: deploy, or set DEPLOYMENT/],
      "a deployment file that cannot be reached": [
        (stack) => ({ DEPLOYMENT: join(stack.deploymentFile, "inner.json") }),
        /Cannot read .*inner\.json: ENOTDIR/,
      ],
      "an unreadable blocklist": [() => ({ BLOCKLISTS: "missing.txt" }), /missing\.txt/],
    };
    for (const [name, [change, cause]] of Object.entries(cases)) {
      it(`names ${name} in one line, and changes nothing`, async () => {
        const stack = await loadFixture(weekOldDeposits);
        const [dir, block] = [scratchDir(), await ethers.provider.getBlockNumber()];
        const { code, stdout, stderr } = await runCli(["keeper"], { ...stack.settings, ...(await change(stack)) }, dir);

        expect({ code, stdout }).to.eql({ code: 1, stdout: "" });
        expect(stderr)
          .to.match(/^error: .+\n$/)
          .and.to.match(cause);
        expect(readdirSync(dir)).to.eql([]);
        expect(await ethers.provider.getBlockNumber()).to.equal(block);
      });
    }
  });

  it("takes no secret as a flag, and does not repeat one", async () => {
    const { code, stderr } = await runCli(["keeper", `--keeper-private-key=${privateKeyOf(0)}`]);
    expect(code).to.equal(1);
    expect(stderr).to.include("unknown option '--keeper-private-key'").and.not.to.include(privateKeyOf(0).slice(2));
  });
});
