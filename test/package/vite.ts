import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { useBrowser } from "../support/browser";
import { eventually } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { listAll, ONE, phraseOf, walletStack } from "../support/wallet";

const VITE = join(dirname(require.resolve("vite/package.json")), "bin", "vite.js");
const recipient = addressOf("recipient");

/** An app around the manual's `wallet.js`. */
const APP = `import { createPublicClient, createWalletClient, custom, http } from "viem";
  import { open } from "./wallet.js";
  window.start = async ({ rpcUrl, account, ...options }) => {
    const rpc = createPublicClient({ transport: http(rpcUrl) });
    const signer = createWalletClient({ account, transport: custom({ request: window.askChain }) });
    window.wallet = await open({ ...options, rpc, signer, record: "listdao" });
  };
  window.withdraw = async (request) => void (await (await wallet.prepareWithdrawal(request)).send());`;

/** Call it in the `describe` that installs the package `name` in `dir`. It follows docs/building/browser.md to the letter. */
export function describeViteRecipe(dir: string, name: string) {
  describe("under Vite, as the manual has it", () => {
    const openPage = useBrowser();
    const servers = [];

    before(() => {
      const manual = readFileSync(join(PACKAGE_DIR, "docs/building/browser.md"), "utf8").replaceAll(
        "listdao-sdk",
        name,
      );
      execSync(/```sh\n(.*?)```/s.exec(manual)[1], { cwd: dir });
      for (const [, file, text] of manual.matchAll(/```js\n\/\/ (\S+)\n(.*?)```/gs))
        writeFileSync(join(dir, file), text);
      writeFileSync(join(dir, "app.js"), APP);
      writeFileSync(join(dir, "index.html"), '<!doctype html><script type="module" src="/app.js"></script>');
      addViem(dir);
    });

    afterEach(async () => {
      for (const { child, closed } of servers.splice(0)) {
        child.kill();
        await closed;
      }
    });

    function vite(...args) {
      const child = spawn(process.execPath, [VITE, ...args], { cwd: dir, env: { PATH: process.env.PATH } });
      const run = { child, closed: once(child, "close"), output: "" };
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => {
          run.output += stripVTControlCharacters(`${chunk}`);
        });
      }
      servers.push(run);
      return run;
    }

    /** Serves the app, opens it, and makes a deposit that is then listed. */
    async function depositUnder(...command) {
      const stack = await loadFixture(walletStack);
      const server = vite(...command, "--host", "127.0.0.1", "--port", "0");
      const url = await eventually(() => /http:\/\/127\S+\//.exec(server.output)?.[0], "Vite's URL");
      const { page, problems } = await openPage();
      const visits = [];
      page.on("request", (request) => request.isNavigationRequest() && visits.push(request.url()));
      await page.exposeFunction("askChain", (call) => network.provider.request(call));
      await page.goto(url);
      const { rpcUrl, deployment, alice } = stack;
      const options = { rpcUrl, deployment, account: alice.address, phrase: phraseOf("alice") };
      const start = () => page.evaluate((given) => window.start(given), options);
      await start();
      await page.evaluate(async (amount) => void (await window.wallet.deposit(amount)), ONE);
      await listAll(stack);
      const request = { amount: ONE / 4n, recipient, allowCheckpoint: true };
      const withdraw = () => page.evaluate((given) => window.withdraw(given), request);
      return { url, server, problems, visits, start, withdraw };
    }

    it("proves in a production build, served from a folder", async () => {
      const build = vite("build", "--base", "/dapp/");
      expect((await build.closed)[0], build.output).to.equal(0);
      expect(build.output).not.to.include("externalized for browser compatibility");
      const { withdraw, problems } = await depositUnder("preview", "--base", "/dapp/");
      await withdraw();
      expect(await ethers.provider.getBalance(recipient)).to.equal(ONE / 4n);
      expect(problems).to.eql([]);
    });

    it("proves on a new development server with no reload, and calls a missing key file missing", async () => {
      const { url, server, problems, visits, start, withdraw } = await depositUnder("dev");
      await withdraw();
      expect(await ethers.provider.getBalance(recipient)).to.equal(ONE / 4n);
      expect(visits, server.output).to.eql([url]);
      expect(server.output).not.to.match(/new dependencies optimized|reloading/);
      expect(problems).to.eql([]);

      rmSync(join(dir, "public", "keys", "withdrawal.zkey"));
      const typeOfKey = async () => (await fetch(`${url}keys/withdrawal.zkey`)).headers.get("content-type");
      await eventually(async () => (await typeOfKey()) === "text/html", "the index page in place of the key");
      await start();
      await expect(withdraw()).to.be.rejectedWith(`missing at ${url}keys/withdrawal.zkey (the server gave a web page`);
    });
  });
}

/** Links the checkout's viem, which is quicker than installing it. */
export function addViem(dir: string) {
  const link = join(dir, "node_modules", "viem");
  rmSync(link, { force: true, recursive: true });
  symlinkSync(join(PACKAGE_DIR, "node_modules", "viem"), link);
}
