import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "chai";
import { ethers } from "hardhat";
import { useApp } from "../support/app";
import { eventually, runCli } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { privateKeyOf } from "../support/stack";
import { ONE } from "../support/wallet";
import { probeFiles, run } from "./probe";
import { quickWalletFile } from "./quick-file";

const PASSWORD = "a test's pässword";
const UNLOCK = `await vault.unlock(${JSON.stringify(PASSWORD)});`;
const importing = (text) => `await vault.importFile(${JSON.stringify(text)}, ${JSON.stringify(PASSWORD)});`;
const DEPOSIT = `const wallet = await openPool();
  await vault.unlocked.send(pool, "deposit", (options) => wallet.deposit(${ONE}n, options));`;
const RECEIPTS = "return vault.unlocked.receipts.map(({ kind, amount }) => [kind, amount])";

describe("the web wallet's vault", () => {
  const app = useApp();

  /** Alice's wallet file, imported with her browser wallet connected. */
  async function imported(options = {}) {
    const world = await app.start({ files: await probeFiles(), ...options });
    const file = await quickWalletFile(PASSWORD);
    const tab = await app.open(world, { account: world.alice });
    const text = readFileSync(file, "utf8");
    await run(tab.page, `${importing(text)} await connection.connect("wallet-1")`);
    return { world, file, text, ...tab };
  }

  it("stores only an encrypted file, which is never overwritten, and opens with its password alone", async () => {
    const { page, text, problems } = await imported();
    await run(page, DEPOSIT);
    const stored = await run(page, "return vault.exportFile()");
    expect(Object.keys(JSON.parse(stored))).to.have.members("format version scrypt cipher nonce tag data".split(" "));
    const names = await run(page, "return (await indexedDB.databases()).map(({ name }) => name)");
    expect(names).to.have.members(["listdao-vault", "listdao-cache"]);
    await expect(run(page, importing(text))).to.be.rejectedWith("already has a wallet");
    await expect(run(page, importing("{}"))).to.be.rejectedWith("is no wallet");

    await page.reload();
    await expect(run(page, 'await vault.unlock("another")')).to.be.rejectedWith("password does not open");
    expect(await run(page, "return [vault.state, await vault.exportFile()]")).to.deep.equal(["locked", stored]);
    // With the browser wallet gone, only the stored record can say whose the deposit is.
    expect(await run(page, `connection.disconnect(); ${UNLOCK} return (await openPool()).balance().total`)).to.equal(
      ONE,
    );
    expect(await run(page, "await vault.erase(); return vault.state")).to.equal("empty");
    expect(problems).to.deep.equal([]);
  });

  it("leaves alone what a later release has stored", async () => {
    const { page } = await imported();
    await run(page, 'await new Promise((done) => { indexedDB.open("listdao-vault", 2).onsuccess = done })');
    await page.reload();
    await expect(run(page, "")).to.be.rejectedWith("A later release");
  });

  it("takes the command's file with its record, and gives it back with its own under a new password", async () => {
    const { world, file, page } = await imported();
    const settings = { RPC_URL: world.rpcUrl, DEPLOYMENT: world.deploymentFile, WALLET_FILE: file };
    const asBob = { ...settings, WALLET_PASSWORD: PASSWORD, PRIVATE_KEY: privateKeyOf(2) };
    expect((await runCli(["wallet", "deposit", "2", "--yes"], asBob)).code).to.equal(0);
    await run(page, `await vault.erase(); ${importing(readFileSync(file, "utf8"))} ${DEPOSIT}`);
    writeFileSync(
      file,
      await run(page, 'await vault.unlocked.changePassword("a new password"); return vault.exportFile()'),
    );

    const { stdout } = await runCli(["wallet", "balance", "--json"], {
      ...settings,
      WALLET_PASSWORD: "a new password",
    });
    expect(JSON.parse(stdout).notes.map(({ depositor }) => depositor)).to.deep.equal([
      world.bob.address,
      world.alice.address,
    ]);
  });

  it("locks after ten minutes without use, and still finishes the deposit under way", async () => {
    const { world, page, wallet } = await imported();
    const { asked, answer } = wallet.holdTransaction();
    const depositing = run(page, DEPOSIT);
    await asked;
    const after = (minutes) =>
      run(
        page,
        `const now = Date.now; Date.now = () => now() + ${minutes * 60_000};
        dispatchEvent(new Event("keydown")); return vault.state`,
      );
    expect([await after(9), await after(9), await after(10)]).to.deep.equal(["unlocked", "unlocked", "locked"]);

    answer();
    await depositing;
    expect(await run(page, UNLOCK + RECEIPTS)).to.deep.equal([["deposit", ONE]]);
    expect(await ethers.provider.getBalance(world.pool)).to.equal(ONE);
  });

  it("lets a second tab take over a deposit, and pays it once", async () => {
    const { world, page, context, wallet } = await imported();
    const { asked, answer } = wallet.holdTransaction();
    const first = run(page, DEPOSIT).catch(({ message }) => message);
    await asked;
    await expect(run(page, `await vault.unlocked.send(pool, "deposit", () => {})`)).to.be.rejectedWith("under way");

    const second = await context.newPage();
    await second.goto(world.url);
    await expect(run(second, 'await vault.unlock("another")')).to.be.rejected;
    expect(await run(page, "return vault.state")).to.equal("unlocked");
    const unlocking = run(second, UNLOCK);
    await eventually(async () => (await run(page, "return vault.state")) === "locked");
    expect(await run(second, "return vault.state")).to.equal("waiting");

    await ethers.provider.send("evm_setAutomine", [false]);
    try {
      answer();
      await unlocking;
      expect(await first).to.include("closed");
      await expect(run(second, DEPOSIT)).to.be.rejectedWith("no other was sent");
    } finally {
      await ethers.provider.send("evm_setAutomine", [true]);
    }
    await ethers.provider.send("evm_mine", []);
    expect(await run(second, DEPOSIT + RECEIPTS)).to.deep.equal([["deposit", ONE]]);
    expect(await ethers.provider.getBalance(world.pool)).to.equal(ONE);
  });

  it("proves on a host with a sub-path and no headers, which gives a false witness generator first", async () => {
    const { world, page, context, problems } = await imported({ plainHostPath: "some/folder/" });
    await run(page, DEPOSIT);
    await world.passWait();
    const recipient = addressOf("recipient");
    const pay = `const payment = await (await openPool()).preparePayment({ amount: ${ONE / 4n}n, recipient: "${recipient}" });
      await vault.unlocked.send(pool, "payment", (options) => payment.send(options));`;
    await context.route("**/withdrawal.wasm", (route) => route.fulfill({ body: "another program" }));
    await expect(run(page, pay)).to.be.rejectedWith("withdrawal.wasm does not match its manifest");
    await context.unrouteAll();

    await run(page, `${pay} await vault.unlocked.acknowledge(vault.unlocked.receipts[0].transactionHash)`);
    expect(await ethers.provider.getBalance(recipient)).to.equal(ONE / 4n);
    await page.reload();
    expect(await run(page, UNLOCK + RECEIPTS)).to.deep.equal([["payment", ONE / 4n]]);
    expect(problems).to.deep.equal([]);

    const unlisted = world.api.url.replace("127.0.0.1", "localhost");
    await expect(run(page, `await fetch("${unlisted}")`)).to.be.rejected;
    await eventually(() => problems.join().includes("connect-src"), "the policy's refusal");
  });
});
