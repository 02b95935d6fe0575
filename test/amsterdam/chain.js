// Serves a chain with Amsterdam's gas prices on loopback, for as long as its parent lives. See ../support/amsterdam.ts.
// It uses Hardhat as a library, since it is Hardhat's command that sends telemetry and fetches compilers.
import { createHardhatRuntimeEnvironment } from "hardhat/hre";

const [chainId, blockMs] = process.argv.slice(2).map(Number);

const amsterdam = {
  type: "edr-simulated",
  hardfork: "amsterdam",
  chainId,
  blockGasLimit: 60_000_000,
  // Since Amsterdam, the cap on one transaction leaves out the gas for new state. This simulator would count it.
  transactionGasCap: false,
  // As on a real node: a transaction that reverts is taken and mined, and many blocks do not hurry the clock.
  throwOnTransactionFailures: false,
  allowBlocksWithSameTimestamp: true,
  mining: { auto: true, interval: blockMs },
};

const hre = await createHardhatRuntimeEnvironment({ networks: { amsterdam } }, {}, import.meta.dirname);
const server = await hre.network.createServer(
  { network: "amsterdam", override: { loggingEnabled: false } },
  "127.0.0.1",
  0,
);
const { port } = await server.listen();
process.on("disconnect", () => process.exit());
process.send(`http://127.0.0.1:${port}`);
