import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { promisify } from "node:util";
import { expect } from "chai";
import { groth16 } from "snarkjs";
import { ceremonyCommand } from "../../circuits/tooling/ceremony-command";
import { buildDevelopmentKey } from "../../circuits/tooling/development-key";
import { makeDevelopmentPtau } from "../../circuits/tooling/phase1";
import { applyBeacon } from "../../circuits/tooling/phase2";
import { PUBLIC_PTAU_HASHES } from "../../circuits/tooling/public-ptau";
import { sectionOf } from "../../circuits/tooling/sections";
import { contributionsOf } from "../../circuits/tooling/transcript";
import { loadProvingFiles, readKeyManifest } from "../../sdk/node/proving-files";
import { provingThreads } from "../../sdk/node/proving-threads";
import { loadProver } from "../../sdk/proving/coordinator";
import { withCurve } from "../../sdk/proving/curve";
import { smallCircuit } from "../support/small-circuit";
import { inSnarkjsForm } from "../support/snarkjs-proofs";

const POWER = 2;
const BEACON = "5e".repeat(32);
const SECOND_NAME = "second\n3. forged line";

describe("ceremony", () => {
  let paths: ReturnType<typeof smallCircuit>;
  let other: ReturnType<typeof smallCircuit>;
  let ptauHash: string;
  let hashes: string[];
  const file = (name) => join(paths.dir, name);

  /** Runs a command, whose arguments name files in the test's folder, and returns what it printed. */
  async function run(args, circuit = paths) {
    const lines = [];
    const ceremony = { paths: circuit, trustedPtau: { "public.ptau": ptauHash }, print: (line) => lines.push(line) };
    await ceremonyCommand(ceremony, Readable.from(["dice: 3 1 4 1 5"])).parseAsync(
      args.map((arg) => (/\.(zkey|ptau)$/.test(arg) ? file(arg) : arg)),
      { from: "user" },
    );
    return lines;
  }

  function tampered(name, sectionId, change) {
    const key = readFileSync(file("final.zkey"));
    change(sectionOf(key, "zkey", sectionId));
    writeFileSync(file(name), key);
    return name;
  }

  before(async () => {
    paths = smallCircuit();
    other = smallCircuit("c === a * b + 1;");
    await makeDevelopmentPtau(POWER, file("public.ptau"));
    ptauHash = createHash("blake2b512")
      .update(readFileSync(file("public.ptau")))
      .digest("hex");

    await run(["start", "public.ptau", "0.zkey"]);
    const first = await run(["contribute", "0.zkey", "1.zkey", "--name", "first é"]);
    const second = await run(["contribute", "1.zkey", "2.zkey", "--name", SECOND_NAME, "--stdin"]);
    hashes = [first, second].map(([line]) => line.match(/[0-9a-f]{128}$/)[0]);
    await run(["beacon", "2.zkey", "final.zkey", "--value", `0x${BEACON.toUpperCase()}`, "--exponent", "11"]);
  });

  after(() => {
    for (const { dir } of [paths, other]) rmSync(dir, { recursive: true });
  });

  it("shows each contributor the hash that they were given, a line each", async () => {
    const lines = await run(["verify", "public.ptau", "final.zkey"]);
    expect(lines.slice(0, 2)).to.deep.equal([`1. ${hashes[0]} "first é"`, `2. ${hashes[1]} "second\\n3. forged line"`]);
    expect(lines[2]).to.match(new RegExp(`^3\\. [0-9a-f]{128} beacon ${BEACON}, hashed 2\\^11 times$`));
  });

  it("exports a key that proves, with its verifier and transcript, and no development key replaces it", async () => {
    await run(["export", "public.ptau", "final.zkey"]);

    const { origin, ceremony } = await readKeyManifest(paths.keyDir);
    expect(origin).to.equal("ceremony");
    expect(ceremony.powersOfTau).to.equal(ptauHash);
    expect(ceremony.contributions.slice(0, 2)).to.deep.equal([
      { name: "first é", hash: hashes[0] },
      { name: SECOND_NAME, hash: hashes[1] },
    ]);
    expect(ceremony.contributions[2].beacon).to.deep.equal({ value: BEACON, exponent: 11 });

    const { wasm, zkey } = await loadProvingFiles(paths.keyDir);
    const verificationKey = JSON.parse(readFileSync(join(paths.keyDir, "verification-key.json"), "utf8"));
    const prover = await loadProver(provingThreads(), "the ceremony's key", { wasm, zkey });
    const proof = inSnarkjsForm(await prover({ a: 6n, b: 7n, c: 42n }, [42n]));
    await withCurve(async () => {
      expect(await groth16.verify(verificationKey, ["42"], proof)).to.equal(true);
      expect(await groth16.verify(verificationKey, ["43"], proof)).to.equal(false);
    });
    expect(readFileSync(paths.verifier, "utf8")).to.include(`deltax2 = ${verificationKey.vk_delta_2[0][0]};`);

    await expect(buildDevelopmentKey(paths, POWER, () => {})).to.be.rejectedWith("The key comes from a ceremony");
  });

  it("draws a new secret for the same name and input", async () => {
    const [line] = await run(["contribute", "1.zkey", "again.zkey", "--name", SECOND_NAME, "--stdin"]);
    expect(line).to.not.include(hashes[1]);
  });

  it("marks a development key as one, and contributes to it", async () => {
    await buildDevelopmentKey(other, POWER, () => {});
    expect((await readKeyManifest(other.keyDir)).origin).to.equal("development");
    expect(contributionsOf((await loadProvingFiles(other.keyDir)).zkey)).to.deep.equal([{ name: "development" }]);
  });

  it("refuses a key with no contribution, or with a beacon alone", async () => {
    writeFileSync(file("public.zkey"), await applyBeacon(readFileSync(file("0.zkey")), BEACON, 10));
    for (const key of ["0.zkey", "public.zkey"]) {
      for (const args of [
        ["verify", "public.ptau", key],
        ["export", "public.ptau", key],
        ["beacon", key, "x.zkey", "--value", BEACON],
      ]) {
        await expect(run(args)).to.be.rejectedWith("has no secret phase 2 contribution");
      }
    }
  });

  it("refuses to export before the beacon", () =>
    expect(run(["export", "public.ptau", "2.zkey"])).to.be.rejectedWith("does not end with a beacon"));

  it("refuses a key of another circuit", () =>
    expect(run(["export", "public.ptau", "final.zkey"], other)).to.be.rejectedWith("Circuit does not match"));

  it("refuses a key whose points were changed", () => {
    const key = tampered("points.zkey", 9, (points) => points.copy(points, 0, 64, 128));
    return expect(run(["export", "public.ptau", key])).to.be.rejectedWith("H section does not match");
  });

  it("refuses a transcript that names another beacon", () => {
    const key = tampered("beacon.zkey", 10, (transcript) => transcript[transcript.length - 1]++);
    return expect(run(["verify", "public.ptau", key])).to.be.rejectedWith("a contribution is forged or damaged");
  });

  it("refuses at once a transcript whose beacon would take years to check", () => {
    // The transcript ends with the exponent, then the value with its tag and length.
    const key = tampered("slow.zkey", 10, (transcript) => transcript.writeUInt8(63, transcript.length - 35));
    return expect(run(["verify", "public.ptau", key])).to.be.rejectedWith("from 10 to 24");
  });

  it("refuses a powers-of-tau file with another hash", async () => {
    writeFileSync(file("other.ptau"), Buffer.concat([readFileSync(file("public.ptau")), Buffer.of(0)]));
    for (const args of [
      ["start", "other.ptau", "x.zkey"],
      ["export", "other.ptau", "final.zkey"],
    ]) {
      await expect(run(args)).to.be.rejectedWith("other.ptau does not have the hash of public.ptau");
    }
  });

  it("names the cause of bad input, and writes nothing", async () => {
    const before = readFileSync(file("2.zkey"));
    writeFileSync(file("cut.zkey"), before.subarray(0, -1));
    for (const [args, cause] of [
      [["start", "missing.ptau", "x.zkey"], /Cannot read .*missing.ptau/],
      [["contribute", "missing.zkey", "x.zkey", "--name", "a"], /Cannot read the key .*missing.zkey/],
      [["contribute", "public.ptau", "x.zkey", "--name", "a"], "not a .zkey file"],
      [["contribute", "cut.zkey", "x.zkey", "--name", "a"], "cut short"],
      [["contribute", "1.zkey", "x.zkey", "--name", "a".repeat(65)], "1 to 64 characters"],
      [["contribute", "1.zkey", "2.zkey", "--name", "a"], "exists already"],
      [["beacon", "2.zkey", "x.zkey", "--value", "abcd"], "32 to 255 bytes of hex"],
      [["beacon", "2.zkey", "x.zkey", "--value", BEACON, "--exponent", "ten"], "from 10 to 24"],
    ]) {
      await expect(run(args)).to.be.rejectedWith(cause);
    }
    expect(existsSync(file("x.zkey"))).to.equal(false);
    expect(readFileSync(file("2.zkey"))).to.deep.equal(before);
  });

  it("trusts only the hashes that snarkjs publishes when run as a command", async () => {
    const published = readFileSync("node_modules/snarkjs/README.md", "utf8").split("\n");
    for (const [name, hash] of Object.entries(PUBLIC_PTAU_HASHES)) {
      expect(published.find((line) => line.includes(`[${name}]`))).to.include(`| ${hash} |`);
    }

    const args = ["--import", "tsx", "circuits/ceremony.ts", "start", file("public.ptau"), file("x.zkey")];
    const { code, stderr } = await promisify(execFile)(process.execPath, args).catch((error) => error);
    expect(code).to.equal(1);
    expect(stderr).to.match(/^.*public.ptau does not have the hash of powersOfTau28_hez_final_14.ptau.*\n$/);
  });
});
