import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { sha256 } from "ethers";
import { type CompiledCircuit, compileCircuit } from "../../circuits/tooling/compile";
import { verifiersOf } from "../../circuits/tooling/export";
import { WITHDRAWAL_CIRCUIT } from "../../circuits/tooling/paths";
import { sectionOf } from "../../circuits/tooling/sections";
import { contributionsOf } from "../../circuits/tooling/transcript";
import { readKeyManifest } from "../../sdk/node/proving-files";
import { KEY_FILES } from "../../sdk/proving/manifest";
import { mod, readConstraints, readElement } from "../support/constraint-system";

const REBUILD = "run `npm run build:circuit`";
const committed = (name) => readFileSync(join(WITHDRAWAL_CIRCUIT.keyDir, KEY_FILES[name]));

// A key holds the A and B of each constraint as numbers, and C only as curve points. What ties those points to the
// source is the real proof in test/sdk/proving/prover.test.ts, which would not verify under another C.
describe("the committed key", () => {
  let circuit: CompiledCircuit;

  before(async () => {
    circuit = await compileCircuit(WITHDRAWAL_CIRCUIT.source);
  });

  it("comes with the witness generator that the source compiles to", () => {
    expect(sha256(committed("wasm")), REBUILD).to.equal(sha256(readFileSync(circuit.wasm)));
  });

  it("holds the source's constraints, coefficient for coefficient", () => {
    // snarkjs stores a coefficient in Montgomery form twice over.
    const scale = mod(2n ** 512n);
    const expected = readConstraints(readFileSync(circuit.r1cs)).flatMap((constraint, row) =>
      [0, 1].flatMap((matrix) => constraint[matrix].map(([wire, value]) => [matrix, row, wire, mod(value * scale)])),
    );
    // It adds a row for the constant and for each public signal.
    for (let wire = 0; wire <= 6; wire++) expected.push([0, circuit.constraints + wire, wire, scale]);

    const section = sectionOf(committed("zkey"), "zkey", 4);
    expect(section.readUInt32LE(0), REBUILD).to.equal(expected.length);
    const firstDifference = expected.findIndex(([matrix, row, wire, value], i) => {
      const entry = section.subarray(4 + 44 * i);
      return (
        [matrix, row, wire].some((number, k) => entry.readUInt32LE(4 * k) !== number) ||
        readElement(entry, 12) !== value
      );
    });
    expect(firstDifference, REBUILD).to.equal(-1);
  });

  it("exports the committed verification key and verifier", async () => {
    const { verificationKey, verifier } = await verifiersOf(committed("zkey"));
    expect(committed("verificationKey").toString(), REBUILD).to.equal(verificationKey);
    expect(readFileSync(WITHDRAWAL_CIRCUIT.verifier, "utf8"), REBUILD).to.equal(verifier);
  });

  it("has a secret phase 2 contribution", () => {
    expect(contributionsOf(committed("zkey")).filter(({ beacon }) => !beacon)).to.not.be.empty;
    const { vk_delta_2, vk_gamma_2 } = JSON.parse(committed("verificationKey").toString());
    expect(vk_delta_2).to.not.deep.equal(vk_gamma_2);
  });

  it("is the one that its manifest describes", async () => {
    const manifest = await readKeyManifest();
    expect(manifest.constraints, REBUILD).to.equal(circuit.constraints).and.be.at.most(14_500);
    expect(manifest.sha256, REBUILD).to.deep.equal({
      r1cs: sha256(readFileSync(circuit.r1cs)),
      wasm: sha256(committed("wasm")),
      zkey: sha256(committed("zkey")),
      verificationKey: sha256(committed("verificationKey")),
      verifier: sha256(readFileSync(WITHDRAWAL_CIRCUIT.verifier)),
    });
  });
});
