import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BrowserProvider } from "ethers";
import hre from "hardhat";
import { developmentAccount } from "../../deploy/core/chain";
import { parseConfig } from "../../deploy/core/config";
import { deploy } from "../../deploy/core/deploy";
import { readBuild } from "../../deploy/hardhat/build";
import { advanceChain } from "../../deploy/hardhat/clock";
import { serveNetwork } from "../../deploy/hardhat/rpc-server";

export type Account = string | { address: string };

export interface StackOptions {
  /** Each role goes to account 0 unless given. */
  keepers?: Account[];
  guardians?: Account[];
  reviewers?: Account[];
  timelock?: { delay?: string; proposers: Account[] };
  /** One enforced ETH pool of any amounts unless given. Amounts are in wei and periods in seconds. */
  pools?: {
    asset?: string;
    mode?: "enforced" | "open";
    denomination?: bigint;
    minimumDeposit?: bigint;
    maximumDeposit?: bigint;
    waitingPeriod?: number;
    sanctionsOracle?: string;
  }[];
}

let scratch: string | undefined;
let server: Promise<string> | undefined;
let build: ReturnType<typeof readBuild> | undefined;

export const privateKeyOf = (accountIndex: number) => developmentAccount(accountIndex).privateKey;

/** Moves the clock, then mines enough blocks to make everything so far final. */
export const passTime = (seconds: number | bigint) => advanceChain(hre.network.provider, seconds);

/** A path in a new folder that lasts until the run ends. */
export function newDeploymentFile() {
  if (!scratch) {
    const dir = mkdtempSync(join(tmpdir(), "listdao-stack-"));
    process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
    scratch = dir;
  }
  return join(mkdtempSync(join(scratch, "deployment-")), "deployment.json");
}

/** What the deployment code takes, for account 0 on Hardhat's in-process network. */
export async function deployContext() {
  build ??= readBuild(hre);
  const provider = new BrowserProvider(hre.network.provider, undefined, { cacheTimeout: -1 });
  return { signer: developmentAccount(0).connect(provider), build: await build, file: newDeploymentFile(), log() {} };
}

/** Deploys as `npx hardhat deploy` does, and serves the chain at `rpcUrl`. Contracts are connected to account 0. */
export async function deployStack(options: StackOptions = {}) {
  const context = await deployContext();
  const deployment = await deploy(context, parseConfig(JSON.parse(JSON.stringify(options, asConfigValue))));
  const pools = await Promise.all(
    deployment.pools.map(({ address }) => hre.ethers.getContractAt("PrivacyPool", address)),
  );
  server ??= serveNetwork(hre.network.provider);
  return {
    rpcUrl: await server,
    deployment,
    deploymentFile: context.file,
    registry: await hre.ethers.getContractAt("AssociationRegistry", deployment.registry),
    pools,
    pool: pools[0],
    accounts: await hre.ethers.getSigners(),
  };
}

export function asConfigValue(this: Record<string, { address?: string }>, key: string, value: unknown) {
  if (key === "waitingPeriod" && value !== undefined) return `${value}s`;
  if (typeof value === "bigint") return `${value} wei`;
  return this[key]?.address ?? value;
}
