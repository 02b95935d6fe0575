import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { inspect, promisify } from "node:util";
import { expect } from "chai";
import { buildSync } from "esbuild";
import key from "../../../circuits/keys/verification-key.json";
import { nodePlatform } from "../../../sdk/node/platform";
import { provingThreads } from "../../../sdk/node/proving-threads";
import { verify } from "../../../sdk/proving/prover";
import { scratchDir } from "../../support/cli";
import { exitOf } from "../../support/spends";

const input = exitOf();

describe("proving in Node's threads", () => {
  /** It never closes its prover, and says how many threads it started and whether it loaded snarkjs. */
  const program = (platform) => `
    let threads = 0;
    process.on("worker", () => threads++);
    require("${resolve(platform)}").nodePlatform.createProver({}).prove(${inspect(input)}).then((proof) =>
      console.log(JSON.stringify({ points: proof.points.map(String), threads, snarkjs: "curve_bn128" in globalThis })));`;

  /** Runs a process, which must end by itself with a valid proof and no other output. */
  async function run(args, env = {}) {
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env, timeout: 150_000 });
    const { points, ...facts } = JSON.parse(stdout);
    expect(await verify({ ...input, points: points.map(BigInt) }, input.context, key)).to.equal(true);
    expect(stderr).to.equal("");
    return facts;
  }

  function expectOwnThreads({ threads, snarkjs }) {
    expect(threads).to.be.at.least(1);
    expect(snarkjs).to.equal(false);
  }

  it("works from the built package, and hands its threads none of the process's flags", async () => {
    const preload = join(scratchDir(), "preload.js");
    writeFileSync(preload, 'if (!require("node:worker_threads").isMainThread) throw new Error("inherited");');
    const args = ["--require", preload, "--eval", program("dist/sdk/node/platform.js")];
    expectOwnThreads(await run(args, { NODE_OPTIONS: `--require ${preload}` }));
  });

  it("works from source under tsx", async () => {
    expectOwnThreads(await run(["--import", "tsx", "--eval", program("sdk/node/platform.ts")]));
  });

  it("works from a bundle", async () => {
    const dir = scratchDir();
    const outfile = join(dir, "bundle.js");
    const stdin = { contents: program("sdk/node/platform.ts"), resolveDir: "." };
    buildSync({ stdin, outfile, external: ["snarkjs", "listdao"], bundle: true, platform: "node", logLevel: "error" });
    mkdirSync(join(dir, "node_modules"));
    symlinkSync(resolve("."), join(dir, "node_modules", "listdao"));
    expectOwnThreads(await run([outfile]));
  });

  it("lets snarkjs take over where WebAssembly has no SIMD", async () => {
    // V8 has no SIMD without SSE4.1. On other processors it can only be hidden.
    const [flags, prelude] =
      process.arch === "x64" ? [["--no-enable-sse4-1"], ""] : [[], "WebAssembly.validate = () => false;"];
    const { snarkjs } = await run([...flags, "--eval", prelude + program("dist/sdk/node/platform.js")]);
    expect(snarkjs).to.equal(true);
  });

  it("never loads snarkjs otherwise", async () => {
    const script = `const { localProvingService } = require("./dist/sdk/proving/local-service");
      const { readKeyFile, readKeyManifest, SHIPPED_KEY_DIR } = require("./dist/sdk/node/proving-files");
      const inThisThread = localProvingService({ manifest: readKeyManifest, read: (name) => readKeyFile(SHIPPED_KEY_DIR, name) });
      inThisThread.prove(${inspect(input)}).then((proof) => console.log(JSON.stringify({
        points: proof.points.map(String), loaded: Object.keys(require.cache).join() })));`;
    const { loaded } = await run(["--eval", script]);
    expect(loaded)
      .to.include("mcl-wasm")
      .and.not.match(/snarkjs|ffjavascript/);
  });

  it("says so when a thread dies, busy or idle, and makes the next proof with new ones", async () => {
    const service = nodePlatform.createProver({});
    provingThreads().stop("This test needs to see the threads start");
    const started = once(process, "worker");
    await service.warmUp();
    const [busy] = await started;
    const doomed = service.prove(input);
    await busy.terminate();
    const error = await expect(doomed).to.be.rejectedWith("A proving thread ended (exit code 1)");
    expect(error.code).to.equal("PROVING_FAILED");

    const restarted = once(process, "worker");
    await service.warmUp();
    await (await restarted)[0].terminate();
    expect(await service.verify(await service.prove(input), input.context)).to.equal(true);
  });
});
