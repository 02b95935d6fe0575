import { expect } from "chai";
import { sectionOf } from "../../../circuits/tooling/sections";
import { loadProvingFiles } from "../../../sdk/node/proving-files";
import { verificationKeyOf } from "../../../sdk/proving/proof";
import { prove } from "../../../sdk/proving/prover";
import { readZkey } from "../../../sdk/proving/zkey";
import { exitOf } from "../../support/spends";

describe("reading a .zkey", () => {
  let files;
  before(async () => {
    files = await loadProvingFiles();
  });

  function altered(sectionId, change) {
    const zkey = Buffer.from(files.zkey);
    change(sectionId ? sectionOf(zkey, "zkey", sectionId) : zkey);
    return zkey;
  }
  const withWord = (sectionId, offset, value) => altered(sectionId, (bytes) => bytes.writeUInt32LE(value, offset));

  it("finds the verification key that snarkjs exported", () => {
    const exported = verificationKeyOf(require("../../../circuits/keys/verification-key.json"));
    expect(readZkey(files.zkey).verificationKey).to.deep.equal(exported);
  });

  for (const [what, damage, why] of [
    ["an empty file", () => new Uint8Array(), "it is not a .zkey file"],
    ["another kind of file", () => files.wasm, "it is not a .zkey file"],
    ["a later format", () => withWord(0, 4, 3), "its format has the unknown version 3"],
    ["a file that ends in a section", () => files.zkey.subarray(0, 5_000_000), "it is cut short"],
    ["a file that ends in a section's header", () => files.zkey.subarray(0, 30), "it is cut short"],
    ["a missing section", () => withWord(0, 8, 8), "its section 9 is missing"],
    ["a repeated section", () => withWord(0, 12, 2), "it has section 2 twice"],
    ["a PLONK key", () => withWord(1, 0, 2), "it is not for Groth16"],
    ["another curve", () => withWord(2, 4, 1), "it is not for the curve BN254"],
    ["a wrong count of signals", () => withWord(2, 72, 20_000), "its section 5 has the wrong size"],
    ["a vast count of signals", () => withWord(2, 72, 2 ** 31), "it has over 1048576 signals"],
    ["a wrong count of public signals", () => withWord(2, 76, 5), "its section 3 has the wrong size"],
    ["a domain of 3", () => withWord(2, 80, 3), "its domain's size is not a power of two"],
    ["a wrong count of terms", () => withWord(4, 0, 1), "its section 4 has the wrong size"],
    ["a third matrix", () => withWord(4, 4, 2), "one of its constraints is out of range"],
    ["a constraint past the domain", () => withWord(4, 8, 16_384), "one of its constraints is out of range"],
    ["a signal past the last", () => withWord(4, 12, 13_892), "one of its constraints is out of range"],
  ]) {
    it(`refuses ${what}`, () => {
      expect(() => readZkey(damage()))
        .to.throw(`The proving key cannot be used, as ${why}`)
        .with.property("code", "BAD_PROVING_FILES");
    });
  }

  it("lets no proof out that was made with a damaged point", async () => {
    const zkey = altered(9, (points) => points.fill(7, 0, 4));
    const error = await expect(prove(exitOf(), { ...files, zkey })).to.be.rejectedWith("did not pass its check");
    expect(error.code).to.equal("PROVING_FAILED");
  });

  it("names a witness generator that is no WebAssembly, or of another circuit", async () => {
    const withWasm = (wasm) => prove(exitOf(), { ...files, wasm });
    await expect(withWasm(Buffer.from("<html>"))).to.be.rejectedWith("The witness generator cannot be loaded");
    await expect(withWasm(Buffer.from("\0asm\x01\0\0\0"))).to.be.rejectedWith("are of different circuits");
  });
});
