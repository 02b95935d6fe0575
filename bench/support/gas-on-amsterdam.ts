// A process has one Hardhat network, so this file measures on the Amsterdam chain in a process of its own.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { config } from "hardhat";
import { startAmsterdam } from "../../test/support/amsterdam";
import { deployCore, deployPool } from "../../test/support/contract-deployment";
import { type MainCosts, mainCosts } from "./gas-measures";

/** With the id of Hardhat's own network the pool gets the same context, so both chains take the same proofs. */
export async function mainCostsOnAmsterdam(): Promise<MainCosts> {
  const chain = await startAmsterdam({ chainId: config.networks.hardhat.chainId, blockMs: 0 });
  try {
    const env = { ...process.env, HARDHAT_NETWORK: "localhost", RPC_URL: chain.url };
    const { stdout } = await promisify(execFile)(process.execPath, [...process.execArgv, __filename], { env });
    return JSON.parse(stdout);
  } finally {
    await chain.stop();
  }
}

async function measure(): Promise<MainCosts> {
  const { localhost } = config.networks;
  // A block's gas, which is enough to deploy at these prices, and spares an estimate for each transaction.
  localhost.gas = 60_000_000;
  const core = await deployCore();
  return mainCosts(core, await deployPool(core), localhost.url);
}

if (require.main === module) measure().then((costs) => console.log(JSON.stringify(costs)));
