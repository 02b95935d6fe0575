// The examples import `listdao` by its name, so these run the built package, through its `exports`.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { eventually, scratchDir } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { useRelayers } from "../support/relayer";
import { privateKeyOf } from "../support/stack";
import { depositCrowd, listAll, phraseOf, walletStack } from "../support/wallet";

const recipient = addressOf("recipient");

describe("the example script", () => {
  const startRelayer = useRelayers();

  it("is twenty lines at most, as the manual shows them", () => {
    const script = readFileSync("examples/withdraw.mjs", "utf8");
    expect(script.trimEnd().split("\n")).to.have.length.of.at.most(20);
    expect(readFileSync("docs/building/sdk.md", "utf8")).to.include(script);
  });

  it("deposits, withdraws through a relayer, and ends by itself", async () => {
    const stack = await loadFixture(walletStack);
    await depositCrowd(stack, 10);
    const env = {
      RPC_URL: stack.rpcUrl,
      DEPLOYMENT: stack.deploymentFile,
      WALLET_PHRASE: phraseOf("alice"),
      PRIVATE_KEY: privateKeyOf(1),
      RELAYER_URL: (await startRelayer(stack)).url,
      RECIPIENT: recipient,
    };
    const run = promisify(execFile)(process.execPath, [resolve("examples/withdraw.mjs")], {
      env,
      cwd: scratchDir(),
      timeout: 170_000,
    });
    const deposited = eventually(async () => run.child.exitCode !== null || (await stack.pool.depositCount()) === 11n);
    const [{ stdout }] = await Promise.all([run, deposited.then(() => listAll(stack))]);

    const [{ args, transactionHash }] = await stack.pool.queryFilter(stack.pool.filters.Withdrawn());
    expect(stdout).to.equal(
      `It hides among 11 deposits, for a fee of ${args.fee} wei\nWithdrawn in ${transactionHash}\n`,
    );
    expect(await ethers.provider.getBalance(recipient)).to.equal(parseEther("0.05") - args.fee);
  });
});
