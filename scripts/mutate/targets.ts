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
  tests: (copy) =>
    readdirSync(copy.path("test/contracts"), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".test.ts"))
      .map((file) => join("test/contracts", file)),
};

export const TARGETS = [circuit, contracts];

/** A target's test files, those that use a mutant's keywords first, since a run stops at its first failure. */
export function testsFor(copy: ScratchCopy, target: Target, { keywords }: Mutant): string[] {
  const relevance = (file: string) => {
    const text = copy.read(file);
    return keywords.reduce((sum, keyword, i) => sum + (text.includes(keyword) ? 2 ** -i : 0), 0);
  };
  return target.tests(copy).sort((a, b) => relevance(b) - relevance(a));
}
