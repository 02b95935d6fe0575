import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, parse, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { CACHE_DIR } from "./paths";
import { constraintCountOf } from "./r1cs";

const MAX_CONSTRAINTS = 14_500;
const COMPILER = "circom2";
const FLAGS = ["--r1cs", "--wasm", "--O2", "--inspect"];
const LOG_FILE = "circom.log";
/** Each package of templates, with the folder that holds them. */
const LIBRARIES = { circomlib: "circuits", "@zk-kit/binary-merkle-root.circom": "src" };

export interface CompiledCircuit {
  r1cs: string;
  wasm: string;
  constraints: number;
}

/** Compiles a circuit for release. Any warning is an error, and so is a circuit over the size limit. */
export async function compileCircuit(source: string, limit = MAX_CONSTRAINTS): Promise<CompiledCircuit> {
  const { warning, ...circuit } = await compileWithWarnings(source);
  if (warning) throw failure(source, warning);
  if (circuit.constraints > limit) {
    throw failure(source, `it has ${circuit.constraints} constraints, and the limit is ${limit}`);
  }
  return circuit;
}

/** Compiles a circuit, or finds it in the cache. circom reports success after a warning, so the first is returned. */
export async function compileWithWarnings(source: string): Promise<CompiledCircuit & { warning?: string }> {
  const dir = join(CACHE_DIR, await fingerprint(source));
  if (!existsSync(dir)) {
    await mkdir(CACHE_DIR, { recursive: true });
    const draft = await mkdtemp(`${dir}-`);
    try {
      await writeFile(join(draft, LOG_FILE), await runCircom(source, draft));
      await rename(draft, dir).catch((error) => {
        // Another process may have compiled the same source meanwhile.
        if (!existsSync(dir)) throw error;
      });
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  const name = basename(source, ".circom");
  const r1cs = join(dir, `${name}.r1cs`);
  const constraints = constraintCountOf(await readFile(r1cs));
  const warning = firstReport("warning", await readFile(join(dir, LOG_FILE), "utf8"));
  return { r1cs, wasm: join(dir, `${name}_js`, `${name}.wasm`), constraints, warning };
}

/** Covers all that decides the output, as long as a circuit includes only the libraries' files. */
async function fingerprint(source: string): Promise<string> {
  const hash = createHash("sha256").update([basename(source), ...FLAGS].join(" "));
  for (const file of [source, ...[COMPILER, ...Object.keys(LIBRARIES)].map(manifestOf)]) {
    hash.update(await readFile(file));
  }
  return hash.digest("hex").slice(0, 32);
}

function runCircom(source: string, outDir: string): Promise<string> {
  const includes = Object.entries(LIBRARIES).flatMap(([name, dir]) => ["-l", join(dirname(manifestOf(name)), dir)]);
  const args = [require.resolve(`${COMPILER}/cli.js`), resolve(source), ...FLAGS, ...includes, "-o", outDir];
  return new Promise((done, fail) => {
    // The compiler's sandbox takes paths relative to where it runs. From the root, none has to climb.
    execFile(process.execPath, args, { cwd: parse(CACHE_DIR).root }, (error, stdout, stderr) => {
      const log = stripVTControlCharacters(stderr + stdout);
      if (error) fail(failure(source, firstReport("error", log) ?? messageOf(error)));
      else done(log);
    });
  });
}

/** The message and its place, on one line. */
const firstReport = (kind: "warning" | "error", log: string) =>
  log.match(new RegExp(`^${kind}.*(\\n +┌─.*)?`, "m"))?.[0].replace(/\s+(┌─ )?/g, " ");

const manifestOf = (packageName: string) => require.resolve(`${packageName}/package.json`);

const failure = (source: string, reason: string) =>
  new ListDaoError("INVALID_INPUT", `Cannot build ${basename(source)}: ${reason}`);
