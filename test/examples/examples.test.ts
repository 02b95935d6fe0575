// The examples import `listdao` by its name, so these run the built package, through its `exports`.
import { execFile, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers, network } from "hardhat";
import { useBrowser } from "../support/browser";
import { eventually, scratchDir } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { useRelayers } from "../support/relayer";
import { privateKeyOf } from "../support/stack";
import { depositCrowd, listAll, phraseOf, walletFor, walletStack } from "../support/wallet";

const recipient = addressOf("recipient");

describe("the example script", () => {
  const startRelayer = useRelayers();

  it("is twenty lines at most, as the manual shows them", () => {
    const script = readFileSync("examples/withdraw.mjs", "utf8");
    expect(script.trimEnd().split("\n")).to.have.length.of.at.most(20);
    expect(readFileSync("docs/sdk.md", "utf8")).to.include(script);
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

describe("the example page", () => {
  const openPage = useBrowser();
  let server: ReturnType<typeof spawn>;
  afterEach(() => server?.kill());

  async function serve({ deploymentFile }) {
    const env = { DEPLOYMENT: deploymentFile, PORT: "0" };
    server = spawn(process.execPath, ["examples/browser/serve.mjs"], { env, stdio: ["ignore", "pipe", "inherit"] });
    for await (const url of createInterface(server.stdout)) return url;
    throw new Error("The page's server ended");
  }

  it("says which setting names a deployment file that is missing", async () => {
    const run = promisify(execFile)(process.execPath, [resolve("examples/browser/serve.mjs")], {
      env: {},
      cwd: scratchDir(),
    });
    await expect(run).to.be.rejectedWith("There is no deployments/localhost.json: set DEPLOYMENT");
  });

  it("deposits, refuses a false witness generator, and withdraws with a proof made in a worker", async () => {
    const stack = await loadFixture(walletStack);
    const [url, { page, problems }] = await Promise.all([serve(stack), openPage()]);
    await page.exposeFunction("askChain", (call) => network.provider.request(call));
    await page.addInitScript("window.ethereum = { request: (call) => window.askChain(call) }");
    const questions = [];
    page.on("dialog", (dialog) => questions.push(dialog.message()) && dialog.accept());
    const press = async (name) => {
      await page.getByRole("button", { name, exact: true }).click();
      await page.locator("#controls:enabled").waitFor();
      return page.getByRole("status").textContent();
    };
    const open = async () => {
      await page.goto(url);
      await page.getByLabel("Phrase").fill(phraseOf("alice"));
      expect(await press("Open")).to.equal("Opened");
    };
    const withdraw = async () => {
      await page.getByLabel("Amount to withdraw").fill("0.25");
      await page.getByLabel("Recipient").fill(recipient);
      return press("Withdraw");
    };

    await open();
    await page.getByLabel("Amount to deposit").fill("1");
    expect(await press("Deposit")).to.match(/^Deposited in 0x/);
    expect(await page.locator("#notes").textContent()).to.include("Deposit 0: 1.0 ETH, waiting");
    await listAll(stack);
    await page.context().route("**/withdrawal.wasm", (route) => route.fulfill({ body: "another program" }));
    expect(await withdraw()).to.include("withdrawal.wasm does not match its manifest");
    await page.context().unrouteAll();

    // With the browser's wallet locked, only the record in IndexedDB can say whose the deposit is.
    await page.addInitScript(`window.isLocked = true;
      window.ethereum.request = async (call) => (isLocked && call.method === "eth_accounts" ? [] : askChain(call))`);
    await open();
    expect(await page.locator("#notes").textContent()).to.include("Deposit 0: 1.0 ETH, ready");
    await page.evaluate("isLocked = false");
    expect(await withdraw()).to.match(/^Paid in 0x/);

    expect(questions.at(-1)).to.include("hides among 1 deposits").and.include("sending from it links the two");
    expect(await ethers.provider.getBalance(recipient)).to.equal(parseEther("0.25"));
    expect((await walletFor(stack, "alice", { signer: stack.accounts[0] })).balance().total).to.equal(
      parseEther("0.75"),
    );
    expect(await (await fetch(`${url}page.js`)).text()).not.to.include("groth16");
    expect(problems).to.deep.equal([]);
  });
});
