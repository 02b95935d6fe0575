import { expect } from "chai";
import { loadProvingFiles } from "../../../sdk/node/proving-files";
import { splitTables } from "../../../sdk/proving/split-tables";
import { loadWitnessGenerator } from "../../../sdk/proving/witness-generator";
import { readZkey } from "../../../sdk/proving/zkey";
import { exitOf, inFullList, inFullNoteTree, inputOf } from "../../support/spends";

describe("splitTables", () => {
  it("changes the shipped witness generator, and none of its witnesses", async () => {
    const { wasm, zkey } = await loadProvingFiles();
    const { signalCount } = readZkey(zkey);
    const split = splitTables(wasm);
    expect(split.length).to.be.above(wasm.length);
    const generators = await Promise.all([wasm, split].map((code) => loadWitnessGenerator(code, signalCount)));
    for (const input of [inputOf(), exitOf(), inFullList(inFullNoteTree(inputOf()))]) {
      const [before, after] = generators.map((generate) => {
        const witness = Buffer.alloc(32 * signalCount);
        generate(input, witness);
        return witness;
      });
      expect(before[0]).to.equal(1);
      expect(after.equals(before)).to.equal(true);
    }
  });

  it("leaves alone what has no tables, even if it is no WebAssembly", () => {
    for (const file of [Buffer.from("\0asm\x01\0\0\0"), Buffer.alloc(0), Buffer.alloc(100_000, 0xff)]) {
      expect(splitTables(file)).to.equal(file);
    }
  });
});
