// The Amsterdam chain needs Hardhat 3 and Node 22, which test/amsterdam installs for itself. No file of `npm test` may
// start it.
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { JsonRpcProvider, parseEther, toQuantity, Wallet } from "ethers";

export const SEPOLIA = 11_155_111;

const DIR = join(__dirname, "..", "amsterdam");
const NODE = join(DIR, "node_modules", "node", "bin", "node");

/** What npm tells a script about this project must not follow it into another. */
export const environmentForNpm = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(package|config_local)/.test(name)));

function install() {
  const [lock, installedLock] = [join(DIR, "package-lock.json"), join(DIR, "node_modules", "installed-lock.json")];
  if (existsSync(installedLock) && readFileSync(installedLock).equals(readFileSync(lock))) return;
  const env = environmentForNpm();
  const flags = ["--no-audit", "--loglevel=error"];
  execFileSync("npm", ["ci", ...flags], { cwd: DIR, env });
  // On Node 20, npm leaves out the simulator's binary. So it runs again, on the Node that it has just installed.
  const PATH = dirname(NODE) + delimiter + env.PATH;
  execFileSync("npm", ["install", "--no-save", ...flags], { cwd: DIR, env: { ...env, PATH } });
  copyFileSync(lock, installedLock);
}

/** A chain with Amsterdam's gas prices. It mines each transaction at once, and a block every `blockMs` unless that is 0. */
export async function startAmsterdam({ chainId = SEPOLIA, blockMs = 2_000 } = {}) {
  install();
  const child = fork(join(DIR, "chain.js"), [String(chainId), String(blockMs)], {
    execPath: NODE,
    execArgv: [],
    env: { HARDHAT_DISABLE_TELEMETRY: "true" },
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const ended = once(child, "exit");
  const url = await new Promise<string>((resolve, reject) => {
    child.once("message", resolve);
    ended.then(() => reject(new Error("The Amsterdam chain did not start")), reject);
  });
  const provider = new JsonRpcProvider(url, chainId, { staticNetwork: true, cacheTimeout: -1, batchMaxCount: 1 });
  provider.pollingInterval = 50;

  return {
    url,
    provider,
    async fundedWallet(ether = "100") {
      const wallet = Wallet.createRandom(provider);
      await provider.send("hardhat_setBalance", [wallet.address, toQuantity(parseEther(ether))]);
      return wallet;
    },
    async stop() {
      provider.destroy();
      child.kill();
      await ended;
    },
  };
}
