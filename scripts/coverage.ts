// Runs the contracts' tests under solidity-coverage. `.solcover.js` fails the run on any gap.
import { spawnSync } from "node:child_process";

const { status } = spawnSync(
  process.execPath,
  [require.resolve("hardhat/internal/cli/bootstrap"), "coverage", "--testfiles", "test/contracts/**/*.test.ts"],
  // Instrumented contracts must never replace the real artifacts or their types.
  { stdio: "inherit", env: { ...process.env, SCRATCH_BUILD_DIR: "cache/coverage", SOLIDITY_COVERAGE: "true" } },
);
process.exitCode = status ?? 1;
