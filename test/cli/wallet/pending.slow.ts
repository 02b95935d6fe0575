import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { keccak256 } from "ethers";
import { network } from "hardhat";
import { createWalletFile } from "../../../cli/wallet/file";
import { pendingLines } from "../../../cli/wallet/output";
import { ETH } from "../../../sdk/chain/asset";
import { DEVELOPMENT_KEY_NOTICE } from "../../../sdk/common/deployment";
import { createPhrase } from "../../../sdk/node";
import { eventually, scratchDir, startCli } from "../../support/cli";
import { mineBlocks, on, useProxies } from "../../support/proxy";
import { deployStack, privateKeyOf } from "../../support/stack";
import { runWallet } from "../../support/wallet-cli";

const SEND = "eth_sendRawTransaction";
const WALLET_PASSWORD = "a long enough password";

describe("listdao wallet, while a deposit is pending", () => {
  const startProxy = useProxies();
  let stack;
  let proxy;
  let settings;
  const run = (line, more = {}) => runWallet(line.split(" "), { ...settings, ...more });
  const lastHash = () => keccak256(proxy.asked(SEND).at(-1)[0]);
  const mineTheNext = () => {
    proxy.intercept = on(SEND, ({ forward }) => forward().finally(() => mineBlocks(1)), 1);
  };

  before(async () => {
    stack = await deployStack();
    await network.provider.send("evm_setAutomine", [false]);
  });
  after(() => network.provider.send("evm_setAutomine", [true]));
  beforeEach(async () => {
    proxy = await startProxy();
    const WALLET_FILE = join(scratchDir(), "wallet.json");
    const PRIVATE_KEY = privateKeyOf(7);
    settings = { RPC_URL: proxy.url, DEPLOYMENT: stack.deploymentFile, WALLET_FILE, WALLET_PASSWORD, PRIVATE_KEY };
    await createWalletFile(WALLET_FILE, { secret: { phrase: createPhrase() }, depositors: [] }, WALLET_PASSWORD, 1024);
  });

  it("shows the hash, and after a kill deposits nothing more", async () => {
    const killed = startCli(["wallet", "deposit", "1", "--yes"], settings);
    await eventually(() => /Waiting for 0x/.test(killed.output.stderr)).finally(() => killed.stop("SIGKILL"));
    const hash = lastHash();
    expect(killed.output.stderr).to.include(hash);

    const repeat = await run("deposit 1 --yes");
    expect(repeat.error).to.include(hash).and.include("--again");
    expect(repeat.stderr).to.include("listdao wallet speed-up");
    for (const command of ["pending", "balance"]) {
      expect((await run(command)).stdout).to.match(new RegExp(`deposit of 1 ETH .*${hash}`));
    }
    await mineBlocks(1);
    expect((await run("deposit 1 --yes")).stdout)
      .to.include(hash)
      .and.include("No second one was made");
    expect(await stack.pool.depositCount()).to.equal(1);
  });

  it("speeds one up, and cancels another", async () => {
    const before = await stack.pool.depositCount();
    expect((await run("cancel --yes")).error).to.include("is pending");
    expect((await run("deposit 1 --yes --max-wait soon")).error).to.include("whole number of seconds");
    for (const [command, result] of [
      ["speed-up", "Mined"],
      ["cancel", "Cancelled"],
    ]) {
      expect((await run("deposit 1 --yes --max-wait 0")).error).to.include(`still pending as ${lastHash()}`);
      expect((await run(command)).error).to.include("add --yes");
      mineTheNext();
      expect((await run(`${command} --yes`)).stdout).to.equal(`${result} in ${lastHash()}\n`);
    }
    expect(JSON.parse((await run("pending --json")).stdout).pending).to.deep.equal([]);
    expect(await stack.pool.depositCount()).to.equal(before + 1n);
  });

  it("says that the development key protects nothing", async () => {
    const DEPLOYMENT = join(scratchDir(), "deployment.json");
    writeFileSync(DEPLOYMENT, JSON.stringify({ ...stack.deployment, developmentKey: true }));
    expect((await run("balance", { DEPLOYMENT })).stderr).to.include(DEVELOPMENT_KEY_NOTICE);
    expect((await run("balance")).stderr).not.to.include(DEVELOPMENT_KEY_NOTICE);
  });

  it("calls a payment a payment", () => {
    const sent = { id: "1", kind: "withdrawal", amount: 10n ** 18n, sentAt: 0 };
    const [payment, withdrawal] = pendingLines([{ ...sent, isPayment: true }, sent], ETH);
    expect(payment).to.include("payment of 1 ETH");
    expect(withdrawal).to.include("withdrawal of 1 ETH");
  });
});
