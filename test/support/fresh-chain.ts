import {
  clearSnapshots,
  reset,
  type SnapshotRestorer,
  takeSnapshot,
  time,
} from "@nomicfoundation/hardhat-toolbox/network-helpers";

const HOUR = 3_600;

let firstState: SnapshotRestorer | undefined;

/** solidity-coverage adds another tracer at every reset, which slows each file more than the one before. */
async function rewind(): Promise<void> {
  firstState ??= await takeSnapshot();
  await firstState.restore();
  await clearSnapshots();
}

/** Gives each test file a new chain, so that it behaves in a whole run as it does alone. */
export function resetChainForEachFile(root: Mocha.Suite): void {
  const firstSuites = root.suites.filter((suite, i) => suite.file !== root.suites[i - 1]?.file);
  for (const suite of firstSuites) {
    suite.beforeAll("a new chain", async () => {
      await (process.env.SOLIDITY_COVERAGE ? rewind() : reset());
      // Keepers act on the hour, so no test may depend on the minute at which it is run.
      await time.setNextBlockTimestamp((Math.floor(Date.now() / 1000 / HOUR) + 1) * HOUR + 60);
    });
    // Mocha can only append a hook, and this one must come before the suite's own.
    suite._beforeAll.unshift(suite._beforeAll.pop());
  }
}
