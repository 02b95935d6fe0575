import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const ROOT = join(__dirname, "..", "..");
const GRACE_MS = 10_000;
// All that Node needs. The rest of the user's environment may name their own database, keys and vendors.
const INHERITED = ["PATH", "SystemRoot", "TMPDIR", "TEMP", "TMP"];

/** A `listdao` command, running from source as a process of its own. */
export class Service {
  readonly logFile: string;
  /** Settles when the process has ended, with a line that says how. */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;

  /** It runs in `dir`, where there is no `.env`. */
  constructor(command: string, dir: string, settings: Record<string, string>) {
    this.logFile = join(dir, `${command}.log`);
    writeFileSync(this.logFile, "");

    const inherited = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
    const args = ["--import", pathToFileURL(require.resolve("tsx")).href, join(ROOT, "cli", "main.ts"), command];
    const child = spawn(process.execPath, args, {
      cwd: dir,
      env: { ...inherited, TSX_TSCONFIG_PATH: join(ROOT, "tsconfig.json"), ...settings },
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => appendFileSync(this.logFile, text));
    process.once("exit", () => child.kill("SIGKILL"));

    this.#child = child;
    this.ended = once(child, "close").then(
      ([code, signal]) => `listdao ${command} ended (${signal ?? code}): ${this.output.trim().split("\n").at(-1)}`,
      (error) => `listdao ${command} did not start: ${error}`,
    );
  }

  get output(): string {
    return readFileSync(this.logFile, "utf8");
  }

  async stop(): Promise<void> {
    this.#child.kill("SIGTERM");
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), GRACE_MS);
    await this.ended;
    clearTimeout(timer);
  }
}
