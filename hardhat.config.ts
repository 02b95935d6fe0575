import { availableParallelism } from "node:os";
import { join } from "node:path";
import "@nomicfoundation/hardhat-toolbox";
import "@openzeppelin/hardhat-upgrades";
import type { HardhatUserConfig } from "hardhat/config";
import { SOLC_VERSION } from "./deploy/hardhat/compiler";
import { configuredRpcUrl } from "./deploy/hardhat/settings";
import "./deploy/hardhat/tasks";

// Coverage and mutation runs build altered contracts, which must never replace the real ones.
const scratchBuild = process.env.SCRATCH_BUILD_DIR;

const rpcUrl = configuredRpcUrl();

const TEST_HOOKS = join(__dirname, "test/support/hooks.ts");
/** Each takes about a gigabyte. */
const MOST_TEST_PROCESSES = 6;

const config: HardhatUserConfig = {
  solidity: {
    version: SOLC_VERSION,
    settings: { evmVersion: "cancun", optimizer: { enabled: true, runs: 10_000 } },
  },
  networks: {
    localhost: { url: rpcUrl ?? "http://127.0.0.1:8545" },
    live: { url: rpcUrl ?? "" },
  },
  paths: scratchBuild ? { artifacts: `${scratchBuild}/artifacts`, cache: `${scratchBuild}/cache` } : {},
  typechain: { outDir: "typechain", dontOverrideCompile: Boolean(scratchBuild) },
  mocha: {
    timeout: 180_000,
    // For `--parallel`. Tests also wait for processes, so one more than the cores keeps them all busy.
    jobs: Math.min(availableParallelism() + 1, MOST_TEST_PROCESSES),
    // A parallel run loads its hooks from the first of these, and any other run from the second.
    require: ["hardhat/register", TEST_HOOKS],
    rootHooks: {
      beforeAll(this: Mocha.Context) {
        require(TEST_HOOKS).mochaHooks.beforeAll.call(this);
      },
    },
  },
};

export default config;
