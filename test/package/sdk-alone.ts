// `npm run test:package`. It installs from the registry, so it is not part of `npm test`.
import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers } from "hardhat";
import * as sdk from "../../sdk/node";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { environmentForNpm } from "../support/amsterdam";
import { readJson, scratchDir } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { privateKeyOf } from "../support/stack";
import { listAll, ONE, phraseOf, walletFor, walletStack } from "../support/wallet";
import { addViem, describeViteRecipe } from "./vite";

const CONSUMER = `import { createPhrase, openWallet, type WalletOptions } from "listdao-sdk";
  import { createClient, createPublicClient, createWalletClient, custom, type EIP1193Provider, fallback, http,
    type PublicClient, type WalletClient } from "viem";
  import { privateKeyToAccount } from "viem/accounts";
  import { sepolia } from "viem/chains";
  declare const [injected, anyPublic, anyWallet]: [EIP1193Provider, PublicClient, WalletClient];
  const account = privateKeyToAccount("0x");
  const rpc = createPublicClient({ chain: sepolia, transport: fallback([http(), custom(injected)]) });
  export const nodes: WalletOptions["rpc"][] = [rpc, anyPublic, anyWallet, injected];
  export const inPlace: WalletOptions["rpc"] = { request: async ({ method }) => method.length };
  export const signers: WalletOptions["signer"][] = [
    createWalletClient({ account, chain: sepolia, transport: http() }),
    createWalletClient({ account: "0x", transport: custom(injected) }),
    createWalletClient({ transport: custom(injected) }),
    createClient({ account, transport: http() }),
    anyWallet,
    injected,
    // @ts-expect-error
    account,
  ];
  export const total: Promise<bigint> =
    openWallet({ rpc, signer: anyWallet, deployment: "", phrase: createPhrase(), record: "." })
      .then((wallet) => wallet.balance().total);`;

describe("the SDK's own package, installed in an empty folder", function () {
  this.timeout(10 * 60_000);
  const dir = scratchDir();
  const env = environmentForNpm();
  const run = async (command, args, cwd = dir) => (await promisify(execFile)(command, args, { cwd, env })).stdout;
  const typeErrors = (...args) =>
    run("node", [require.resolve("typescript/bin/tsc"), "--noEmit", "--strict", "--target", "es2022", ...args]).catch(
      (error) => error.stdout || error.message,
    );

  before(async () => {
    const tarball = await run("node", [require.resolve("tsx/cli"), "scripts/pack-sdk.ts", dir], PACKAGE_DIR);
    writeFileSync(join(dir, "package.json"), JSON.stringify({ private: true }));
    await run("npm", ["install", "--no-audit", "--prefer-offline", `./${tarball.trim()}`]);
  });

  it("brings no server, nothing native, no install script and no viem", () => {
    const { "": _, ...packages } = readJson(dir, "package-lock.json").packages;
    const names = Object.keys(packages);
    console.log(`      ${names.length} packages`);
    expect(names).to.include("node_modules/listdao-sdk").and.have.length.below(80);
    expect(names.filter((name) => /\/(express|kysely|pino|pg|better-sqlite3|hardhat|viem)$/.test(name))).to.eql([]);
    expect(names.filter((name) => packages[name].hasInstallScript || packages[name].cpu)).to.eql([]);
    const files = readdirSync(join(dir, "node_modules"), { recursive: true });
    expect(files.filter((file) => /(\.node|binding\.gyp)$/.test(file))).to.eql([]);
  });

  it("exports what listdao does, by require and by import", async () => {
    const report = "console.log(Object.keys(sdk).filter((name) => !/default|module.exports/.test(name)).sort().join())";
    const expected = `${Object.keys(sdk).sort()}\n`;
    expect(await run("node", ["-e", `const sdk = require("listdao-sdk"); ${report}`])).to.equal(expected);
    const imported = `import * as sdk from "listdao-sdk"; ${report}`;
    expect(await run("node", ["--input-type=module", "-e", imported])).to.equal(expected);
  });

  it("proves in Node with the key that it ships", async () => {
    const stack = await loadFixture(walletStack);
    await (await walletFor(stack, "alice", { signer: stack.alice })).deposit(ONE);
    await listAll(stack);
    const recipient = addressOf("recipient");
    const options = {
      rpc: stack.rpcUrl,
      deployment: stack.deploymentFile,
      phrase: phraseOf("alice"),
      record: "record",
    };
    const program = `import { Wallet } from "ethers";
      import { openWallet } from "listdao-sdk";
      const wallet = await openWallet({ ...${JSON.stringify(options)}, signer: new Wallet("${privateKeyOf(1)}") });
      await (await wallet.prepareWithdrawal({ amount: 1000n, recipient: "${recipient}" })).send();`;
    await run("node", ["--input-type=module", "-e", program]);
    expect(await ethers.provider.getBalance(recipient)).to.equal(1000n);
  });

  it("has whole types for both kinds of module", async () => {
    const program = 'export * from "listdao-sdk"; import "listdao-sdk/worker";';
    for (const file of ["use.cts", "use.mts"]) writeFileSync(join(dir, file), program);
    expect(await typeErrors("--skipDefaultLibCheck", "--module", "nodenext", "use.cts", "use.mts")).to.equal("");
  });

  it("takes viem's clients in a strict app's types", async () => {
    addViem(dir);
    writeFileSync(join(dir, "consumer.ts"), CONSUMER);
    const flags = ["--exactOptionalPropertyTypes", "--skipLibCheck", "--module", "preserve"];
    expect(await typeErrors(...flags, "consumer.ts")).to.equal("");
  });

  describeViteRecipe(dir, "listdao-sdk");
});
