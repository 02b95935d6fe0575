import { execFileSync, spawn } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const REPORT = "mocha-report.json";

// Mutants need only be built quickly, however large and costly they come out, so the tests of gas are left out.
const CONFIG = `import { writeFileSync } from "node:fs";
import config from "./project.config";

// Mocha's own JSON reporter writes nothing when a failure holds a bigint.
function reporter(runner) {
  const failures = [];
  runner.on("fail", (test, error) => failures.push({ title: test.fullTitle(), message: String(error.message) }));
  runner.on("end", () => writeFileSync("${REPORT}", JSON.stringify({ stats: runner.stats, failures })));
}

export default {
  ...config,
  solidity: { ...config.solidity, settings: { ...config.solidity.settings, optimizer: { enabled: false } } },
  networks: { ...config.networks, hardhat: { ...config.networks?.hardhat, allowUnlimitedContractSize: true } },
  mocha: { ...config.mocha, grep: "@gas", invert: true, reporter },
};
`;

interface MochaReport {
  stats: { passes: number };
  failures: { title: string; message: string }[];
}

/** A copy of the project in a temporary folder, so that the real sources and builds are never altered. */
export class ScratchCopy {
  readonly dir = mkdtempSync(join(tmpdir(), "listdao-mutate-"));

  constructor(
    project: string,
    private readonly signal: AbortSignal,
  ) {
    const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
      cwd: project,
    });
    // The cache holds compiled circuits and the tests' proofs.
    for (const path of [...listing.toString().split("\0"), "cache", "typechain"]) {
      if (path && existsSync(join(project, path))) cpSync(join(project, path), this.path(path), { recursive: true });
    }
    symlinkSync(join(project, "node_modules"), this.path("node_modules"), "junction");
    renameSync(this.path("hardhat.config.ts"), this.path("project.config.ts"));
    this.write("hardhat.config.ts", CONFIG);
  }

  path = (file: string): string => join(this.dir, file);
  read = (file: string): string => readFileSync(this.path(file), "utf8");
  write = (file: string, text: string): void => writeFileSync(this.path(file), text);
  remove = (): void => rmSync(this.dir, { recursive: true, force: true, maxRetries: 3 });

  /** Runs Node in the copy. Returns what it printed if it failed, and nothing if it did not. */
  node(args: string[]): Promise<string | undefined> {
    // No mutant changes an ABI, so once there are typings, a scratch build saves making them again.
    const env = { ...process.env, SCRATCH_BUILD_DIR: existsSync(this.path("typechain")) ? this.dir : undefined };
    const child = spawn(process.execPath, args, { cwd: this.dir, env, signal: this.signal, stdio: "pipe" });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    return new Promise((done, fail) => {
      child.on("error", fail).on("close", (code) => done(code === 0 ? undefined : output || `exit code ${code}`));
    });
  }

  hardhat = (...args: string[]) => this.node([require.resolve("hardhat/internal/cli/cli.js"), ...args]);

  /** Runs test files in order, and returns the first failure, if any. A run that crashes or finds no test throws. */
  async firstFailure(files: string[]): Promise<{ title: string; message: string } | undefined> {
    rmSync(this.path(REPORT), { force: true });
    const output = await this.hardhat("test", "--no-compile", "--bail", ...files);
    if (!existsSync(this.path(REPORT))) throw new Error(`The tests did not run: ${output ?? "they wrote no report"}`);
    const { stats, failures }: MochaReport = JSON.parse(this.read(REPORT));
    if (failures[0]) return failures[0];
    if (output || stats.passes === 0) throw new Error(`The tests did not finish: ${output ?? "there are none"}`);
    return undefined;
  }
}
