// `npm run test:package`. It installs from the registry and compiles SQLite, so it is not part of `npm test`.
// With PACKAGE_FROM=git it installs the last commit from a git URL, and not a tarball of the working tree.
// PACKAGE_BLOCKLISTS names real blocklist files to use, with commas between. The first address in the first deposits.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect } from "chai";
import { build } from "esbuild";
import { JsonRpcSigner, parseEther, toQuantity, Wallet, ZeroAddress } from "ethers";
import { advanceChain } from "../../deploy/hardhat/clock";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { PrivacyPool__factory } from "../../typechain";
import { environmentForNpm, startAmsterdam } from "../support/amsterdam";
import { eventually, readJson, scratchDir } from "../support/cli";
import { keepingState, logSpanLimit, rateLimit } from "../support/ordinary-nodes";
import { askingNodeAt, firstOf, startProxy } from "../support/proxy";
import { SETTINGS } from "../support/settings";
import { describeViteRecipe } from "./vite";

describe("the package, installed in an empty folder", function () {
  this.timeout(30 * 60_000);
  const dir = scratchDir();
  const installed = join(dir, "node_modules", "listdao");
  // The developer's own settings would win over the test's .env, and may name a real node and key.
  const env = Object.fromEntries(Object.entries(environmentForNpm()).filter(([name]) => !(name in SETTINGS)));
  const servers = [];
  const stops = [];

  const run = async (command, args, cwd = dir) => (await promisify(execFile)(command, args, { cwd, env })).stdout;
  const listdao = (...args) => run("npx", ["--no", "listdao", ...args]);

  async function serve(...args) {
    const child = spawn(join(dir, "node_modules", ".bin", "listdao"), args, {
      cwd: dir,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    servers.push({ child, closed: once(child, "close") });
    let output = "";
    child.stdout.on("data", (chunk) => {
      output += chunk;
    });
    return eventually(() => /"url":"([^"]+)"/.exec(output)?.[1], `the URL of listdao ${args[0]}`);
  }

  before(async () => {
    let source = `git+${pathToFileURL(PACKAGE_DIR)}`;
    if (process.env.PACKAGE_FROM !== "git") {
      await run("npm", ["pack", "--pack-destination", dir], PACKAGE_DIR);
      source = `./${readdirSync(dir)[0]}`;
    }
    writeFileSync(
      join(dir, "package.json"),
      JSON.stringify({ private: true, allowScripts: { "better-sqlite3": true } }),
    );
    await run("npm", ["install", "--no-audit", source]);
  });

  after(async () => {
    for (const { child } of servers) child.kill();
    await Promise.all(servers.map(({ closed }) => closed));
    for (const stop of stops) await stop();
  });

  it("brings no Hardhat with it", () => {
    const packages = Object.keys(JSON.parse(readFileSync(join(dir, "package-lock.json"), "utf8")).packages);
    expect(packages).to.include("node_modules/listdao");
    expect(packages.filter((name) => /hardhat/.test(name))).to.eql([]);
  });

  it("loads by require and by import", async () => {
    const report = "console.log(typeof sdk.openWallet, typeof builder.analytical)";
    const required = `const sdk = require("listdao"), builder = require("listdao/chainalysis"); ${report}`;
    const imported = `import * as sdk from "listdao"; import * as builder from "listdao/chainalysis"; ${report}`;
    expect(await run("node", ["-e", required])).to.equal("function function\n");
    expect(await run("node", ["--input-type=module", "-e", imported])).to.equal("function function\n");
  });

  it("loads none of the packages that docs/reference/security.md says it does not", async () => {
    const loadAll = `const dist = ${JSON.stringify(join(installed, "dist"))};
      const isLibrary = (file) => file.endsWith(".js") && !/main.js|browser|assets|bundle/.test(file);
      for (const file of require("fs").readdirSync(dist, { recursive: true }).filter(isLibrary)) require(dist + "/" + file);
      require("snarkjs");
      import("snarkjs").then(() => console.log(Object.keys(require.cache).join("\\n")));`;
    const loaded = (await run("node", ["-e", loadAll])).split("\n");
    for (const name of ["snarkjs", "@metamask/utils", "@zk-kit/lean-imt"]) {
      expect(loaded.join()).to.include(`node_modules/${name}/`);
    }
    const ethersWs = (
      await run("node", ["-p", 'require.resolve("ws", { paths: [require.resolve("ethers")] })'])
    ).trim();
    expect(loaded.filter((file) => /node_modules.(underscore|uuid|ws.index)\b/.test(file))).to.eql([ethersWs]);
  });

  it("has types for both kinds of module", async () => {
    const program = `import { createPhrase, openWallet } from "listdao";
      import { transactional } from "listdao/chainalysis";
      export const total: Promise<bigint> = openWallet({ rpc: "", deployment: "", phrase: createPhrase(), record: "." })
        .then((wallet) => wallet.balance().total);
      // @ts-expect-error
      transactional({ apiKey: 1 });`;
    for (const file of ["use.cts", "use.mts"]) writeFileSync(join(dir, file), program);
    const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "use.cts", "use.mts"];
    expect(
      await run("node", [require.resolve("typescript/bin/tsc"), ...flags]).catch((error) => error.stdout),
    ).to.equal("");
  });

  it("ships the ABIs, the Solidity interfaces and the proving files", async () => {
    const files = ["abi/PrivacyPool.json", "contracts/interfaces/IPrivacyPool.sol", "circuits/keys/withdrawal.zkey"];
    const resolved = await run("node", [
      "-p",
      `${JSON.stringify(files)}.map((f) => require.resolve("listdao/" + f)).join()`,
    ]);
    expect(resolved.trim().split(",").filter(existsSync)).to.have.length(files.length);
    expect(existsSync(join(installed, "test"))).to.equal(false);
  });

  it("writes the web wallet's files", async () => {
    const deployment = { chainId: 1, registry: ZeroAddress, startBlock: 0, pools: [{ address: ZeroAddress }] };
    writeFileSync(join(dir, "site.json"), JSON.stringify(deployment));
    await listdao("app", "--deployment", "site.json", "--out", "site");
    expect(readdirSync(join(dir, "site"))).to.include.members(["index.html", "main.js", "worker.js", "keys"]);
  });

  it("bundles for a browser with no server code", async () => {
    const stdin = { contents: 'export * from "listdao"; import "listdao/worker";', resolveDir: dir };
    const { metafile } = await build({
      stdin,
      absWorkingDir: dir,
      bundle: true,
      platform: "browser",
      write: false,
      metafile: true,
    });
    const inputs = Object.keys(metafile.inputs);
    expect(inputs).to.include("node_modules/listdao/dist/sdk/index.js");
    const serverCode =
      /listdao\/dist\/(?!typechain|circuits\/keys|sdk\/(?!node))|node_modules\/(express|kysely|pino|pg|better-sqlite3)\//;
    expect(inputs.filter((input) => serverCode.test(input))).to.eql([]);
  });

  it("follows docs/operating/testnet.md to a private withdrawal, at Amsterdam's prices and through a free plan's node", async () => {
    const chain = await startAmsterdam();
    const limits = firstOf(rateLimit(25), keepingState(128), logSpanLimit(10));
    const node = await startProxy(limits, askingNodeAt(chain.url));
    stops.push(node.close, chain.stop);
    const passTime = (seconds) =>
      advanceChain({ request: ({ method, params }) => chain.provider.send(method, params) }, seconds);
    const [deployer, relayer, alice] = await Promise.all([1, 2, 3].map(() => chain.fundedWallet("1")));
    const keys = [deployer, deployer, relayer, alice].map(({ privateKey }) => privateKey);
    const settings = /```sh\n(RPC_URL=.*?)```/s.exec(
      readFileSync(join(installed, "docs/operating/testnet.md"), "utf8"),
    )[1];
    writeFileSync(
      join(dir, ".env"),
      settings.replace("https://…", node.url).replaceAll("0x…", () => keys.shift()),
    );
    writeFileSync(join(dir, "blocklist.txt"), `${Wallet.createRandom().address}\n`);
    const blocklists = process.env.PACKAGE_BLOCKLISTS?.split(",").map((path) => resolve(path)) ?? [
      join(dir, "blocklist.txt"),
    ];
    Object.assign(env, { BLOCKLISTS: blocklists.join(), WALLET_PASSWORD: "a password for this test" });

    expect(await listdao("deploy", "--testnet")).to.include("protects nothing");
    await listdao("wallet", "create");
    await listdao("wallet", "deposit", "0.05", "--yes");

    const [mallory] = /0x[0-9a-f]{40}\b/i.exec(readFileSync(blocklists[0], "utf8"));
    await chain.provider.send("hardhat_impersonateAccount", [mallory]);
    await chain.provider.send("hardhat_setBalance", [mallory, toQuantity(parseEther("1"))]);
    const [{ address }] = readJson(dir, "sepolia.json").pools;
    const pool = PrivacyPool__factory.connect(address, new JsonRpcSigner(chain.provider, mallory));
    await pool.deposit(1, parseEther("0.05"), { value: parseEther("0.05") });

    // Twenty minutes, and enough blocks for the node to drop the state of all that has happened.
    for (const seconds of [600, 600]) await passTime(seconds);
    await listdao("keeper", "--once");
    expect(await listdao("wallet", "balance")).to.include("ready");
    const [api, relayerUrl] = await Promise.all([serve("api", "--port", "0"), serve("relayer", "--relayer-port", "0")]);
    expect(await (await fetch(`${api}/inclusion_list`)).json()).to.eql([alice.address]);
    expect(await listdao("explain", "1")).to.include(basename(blocklists[0]));
    for (const path of ["/docs", "/console/lookup"]) expect((await fetch(api + path)).status, path).to.equal(200);

    const recipient = Wallet.createRandom().address;
    await listdao("wallet", "withdraw", "0.03", "--to", recipient, "--relayer", relayerUrl, "--yes");
    expect(await chain.provider.getBalance(recipient)).to.be.within(parseEther("0.02"), parseEther("0.03"));
    const [withdrawal] = await pool.queryFilter(pool.filters.Withdrawn());
    expect((await withdrawal.getTransaction()).from).to.equal(relayer.address);
    await listdao("verify");
  });

  describeViteRecipe(dir, "listdao");
});
