import { readdirSync } from "node:fs";
import { join } from "node:path";
import { circuitMutants } from "./circuit-mutants";
import { contractMutants } from "./contract-mutants";
import type { Mutant } from "./mutant";
import type { ScratchCopy } from "./scratch-copy";

export interface Target {
  files: string[];
  mutantsOf(file: string, source: string): Mutant[];
  /** Returns the compiler's complaint, if it has one. */
  compile(copy: ScratchCopy): Promise<string | undefined>;
  /** The test files that may kill a mutant. */
  tests(copy: ScratchCopy): string[];
}

const CIRCUIT_FILE = "circuits/withdrawal.circom";
const REWARD_TESTS = join("test", "contracts", "rewards");

const testsIn = (copy: ScratchCopy, dir: string): string[] =>
  readdirSync(copy.path(dir), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".test.ts"))
    .map((file) => join(dir, file));

const circuit: Target = {
  files: [CIRCUIT_FILE],
  mutantsOf: circuitMutants,
  compile: (copy) =>
    copy.node([
      "--import=tsx",
      "-e",
      `require("./circuits/tooling/compile.ts").compileWithWarnings("${CIRCUIT_FILE}")`,
    ]),
  // Not the test of the committed key, which any change at all would fail.
  tests: () => ["test/circuits/withdrawal.test.ts", "test/circuits/finished-witness.test.ts"],
};

const contracts: Target = {
  files: ["contracts/PrivacyPool.sol", "contracts/AssociationRegistry.sol", "contracts/Governed.sol"],
  mutantsOf: contractMutants,
  // Hardhat rebuilds only the changed file and those that import it.
  compile: (copy) => copy.hardhat("compile", "--quiet"),
  tests: (copy) => testsIn(copy, "test/contracts").filter((file) => !file.startsWith(REWARD_TESTS)),
};

const rewardContracts: Target = {
  ...contracts,
  files: ["contracts/rewards/KeeperStaking.sol", "contracts/rewards/KeeperRewards.sol"],
  tests: (copy) => testsIn(copy, REWARD_TESTS),
};

export const TARGETS = [circuit, contracts, rewardContracts];

/** A target's test files, those that use a mutant's keywords first, since a run stops at its first failure. */
export function testsFor(copy: ScratchCopy, target: Target, { keywords }: Mutant): string[] {
  const relevance = (file: string) => {
    const text = copy.read(file);
    return keywords.reduce((sum, keyword, i) => sum + (text.includes(keyword) ? 2 ** -i : 0), 0);
  };
  return target.tests(copy).sort((a, b) => relevance(b) - relevance(a));
}
