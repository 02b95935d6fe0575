// `npm run test:package`. It installs from the registry and compiles SQLite, so it is not part of `npm test`.
// With PACKAGE_FROM=git it installs the last commit from a git URL, and not a tarball of the working tree.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect } from "chai";
import { build } from "esbuild";
import { ethers, network } from "hardhat";
import { serveNetwork } from "../../deploy/hardhat/rpc-server";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { eventually, scratchDir } from "../support/cli";
import { WEEK } from "../support/keeper";
import { passTime, privateKeyOf } from "../support/stack";

describe("the package, installed in an empty folder", function () {
  this.timeout(30 * 60_000);
  const dir = scratchDir();
  const installed = join(dir, "node_modules", "listdao");
  // What npm tells a script about this project must not follow it into the other.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|config_local)/.test(name)),
  );
  const servers = [];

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

  it("loads none of the packages that docs/security.md says it does not", async () => {
    const loadAll = `const dist = ${JSON.stringify(join(installed, "dist"))};
      const isLibrary = (file) => file.endsWith(".js") && !/main.js|browser|assets/.test(file);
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

  it("deploys, lists a deposit, serves the list, and withdraws through a relayer", async () => {
    const [, alice, mallory] = await ethers.getSigners();
    const recipient = ethers.Wallet.createRandom().address;
    writeFileSync(join(dir, "blocklist.txt"), `${mallory.address}\n`);
    Object.assign(env, {
      RPC_URL: await serveNetwork(network.provider),
      BLOCKLISTS: "blocklist.txt",
      KEEPER_PRIVATE_KEY: privateKeyOf(0),
      PRIVATE_KEY: privateKeyOf(1),
      RELAYER_PRIVATE_KEY: privateKeyOf(3),
      WALLET_PASSWORD: "a password for this test",
    });

    await listdao("deploy");
    await listdao("wallet", "create");
    await listdao("wallet", "deposit", "1", "--yes");
    await passTime(WEEK);
    await listdao("keeper", "--once");
    const [api, relayer] = await Promise.all([serve("api", "--port", "0"), serve("relayer", "--relayer-port", "0")]);
    expect(await (await fetch(`${api}/inclusion_list`)).json()).to.eql([alice.address]);
    for (const path of ["/docs", "/console/lookup"]) expect((await fetch(api + path)).status, path).to.equal(200);

    await listdao("wallet", "withdraw", "0.5", "--to", recipient, "--relayer", relayer, "--yes");
    expect(await ethers.provider.getBalance(recipient)).to.be.within(
      ethers.parseEther("0.45"),
      ethers.parseEther("0.5"),
    );
  });
});
