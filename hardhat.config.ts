import "@nomicfoundation/hardhat-toolbox";
import "@openzeppelin/hardhat-upgrades";
import type { HardhatUserConfig } from "hardhat/config";
import { SOLC_VERSION } from "./deploy/hardhat/compiler";
import { configuredRpcUrl } from "./deploy/hardhat/settings";
import "./deploy/hardhat/tasks";

// Coverage and mutation runs build altered contracts, which must never replace the real ones.
const scratchBuild = process.env.SCRATCH_BUILD_DIR;

const rpcUrl = configuredRpcUrl();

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
    rootHooks: {
      beforeAll(this: Mocha.Context) {
        require("./test/support/fresh-chain").resetChainForEachFile(this.runnable().parent);
      },
    },
  },
};

export default config;
