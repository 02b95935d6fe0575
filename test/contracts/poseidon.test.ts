import { expect } from "chai";
import { ContractFactory, concat, dataLength, dataSlice, id, MaxUint256, toBeHex } from "ethers";
import { artifacts, ethers } from "hardhat";
import { HASHERS } from "../../deploy/core/hashers";
import { analyseHasher } from "../../scripts/poseidon/analysis";
import { generateHasher } from "../../scripts/poseidon/contract";
import { FIELD as P } from "../../sdk/protocol/field";
import { referenceHash } from "../support/reference-hash";

const EXTREMES = [0n, 1n, P - 1n, P, P + 1n, 2n ** 255n, 5n * P, MaxUint256];

for (const { arity, rounds, mostGas } of [
  { arity: 2, rounds: 65n, mostGas: 9_606 },
  { arity: 3, rounds: 64n, mostGas: 13_040 },
] as const) {
  const { bytecode, deployedBytecode } = HASHERS[`poseidon${arity}`];

  describe(`The Poseidon hasher for ${arity} inputs`, () => {
    it("is what the generator writes", () => {
      expect(generateHasher(arity) === bytecode, "run npm run build:poseidon").to.equal(true);
    });

    it("computes a polynomial over the field, of Poseidon's degree, for all arguments", () => {
      expect(analyseHasher(bytecode, arity).degree).to.equal(5n ** rounds);
    });

    describe("with tampered code, the analysis refuses", () => {
      const p = `7f${P.toString(16)}`;
      const resized = (code) => `0x61${toBeHex(dataLength(code) - 10, 2).slice(2)}${code.slice(8)}`;
      const replacing = (from, to) => resized(bytecode.replace(from, to));
      /** Runs `code` with the hash on top of the stack. */
      const endingWith = (code) => replacing(/(?=5f5260205ff3$)/, code);

      for (const [what, code, message] of [
        ["another modulus", replacing(p, `7f${(P + 2n).toString(16)}`), "A modulus is not p"],
        ["a modulus that an argument sets", endingWith("600435818109"), "A modulus is not p"],
        ["ADD on an argument", replacing(/(600435(?:7f..|7e).{62})08/, "$101"), "An ADD can wrap"],
        ["a sum of six field elements", endingWith("80808080800101010101"), "An ADD can wrap"],
        ["an output that can be p", endingWith("600101"), "The output can be p or more"],
        ["a higher degree", endingWith(`${p}818009`.repeat(3)), "The degree can be above"],
        ["a read of the block's time", endingWith("42"), "The opcode 0x42 is not known"],
        ["a jump", endingWith("5f56"), "The opcode 0x56 is not known"],
        ["a read across two arguments", replacing("600435", "600535"), "reads what is no argument"],
        ["a PUSH that swallows the return", endingWith("60"), "A PUSH runs past the end"],
        ["a DUP of nothing", replacing("fd5b", "fd5b80"), "A DUP reaches below the stack"],
        ["an ADD of nothing", replacing("fd5b", "fd5b01"), "The stack is empty"],
        ["too deep a stack", endingWith("80".repeat(1024)), "The stack overflows"],
        ["no check of the value", replacing("341516", "5f1516"), "does not start with"],
        ["a constructor that returns other code", replacing("80600a", "80600b"), "does not start with"],
        ["a shorter reply", replacing(/60205ff3$/, "601f5ff3"), "does not end by returning"],
      ]) {
        it(what, () => expect(() => analyseHasher(code, arity)).to.throw(message));
      }

      it("but not a sum of five field elements, which fits", () => {
        expect(analyseHasher(endingWith(`${p}818080808001010101600109`), arity).degree).to.equal(5n ** rounds);
      });
    });

    describe("on chain", () => {
      let hasher;
      const callOf = (inputs) => hasher.interface.encodeFunctionData("hash", [inputs]);
      const wordsFrom = (seed) => Array.from({ length: arity }, (_, i) => BigInt(id(`${seed} ${i}`)));

      async function expectAsCircomlib(cases) {
        const { poseidon } = await referenceHash();
        for (const inputs of cases) {
          expect(await hasher.hash(inputs), String(inputs)).to.equal(poseidon(...inputs.map((word) => word % P)));
        }
      }

      before(async () => {
        const { abi } = await artifacts.readArtifact(`IPoseidon${arity}`);
        hasher = await new ContractFactory(abi, bytecode, (await ethers.getSigners())[0]).deploy();
      });

      it("is the code that was analysed", async () => {
        expect((await hasher.getDeployedCode()) === deployedBytecode).to.equal(true);
      });

      // The points follow from the code, so nobody can write code to suit them.
      it("agrees with circomlibjs on random points", () =>
        expectAsCircomlib(Array.from({ length: 32 }, (_, i) => wordsFrom(`${id(bytecode)} ${i}`))));

      it("agrees with circomlibjs on extremes, in every place and in all at once", () =>
        expectAsCircomlib(
          EXTREMES.flatMap((extreme) => [
            Array(arity).fill(extreme),
            ...Array.from({ length: arity }, (_, place) => wordsFrom(extreme).with(place, extreme)),
          ]),
        ));

      it(`runs within ${mostGas} gas`, async () => {
        const call = { to: hasher.target, data: callOf(wordsFrom("gas")) };
        const options = { disableStack: true, disableMemory: true, disableStorage: true };
        const { structLogs, failed } = await ethers.provider.send("debug_traceCall", [call, "latest", options]);
        expect(failed).to.equal(false);
        const gas = structLogs.reduce((sum, { gasCost }) => sum + gasCost, 0);
        expect(gas).to.be.within(mostGas * 0.9, mostGas);
      });

      it("ignores bytes after the arguments, as Solidity does", async () => {
        const inputs = wordsFrom("longer");
        const reply = await ethers.provider.call({ to: hasher.target, data: concat([callOf(inputs), "0xff"]) });
        expect(reply).to.equal(toBeHex(await hasher.hash(inputs), 32));
      });

      it("reverts on a call that is cut short, on another selector, and on ETH", async () => {
        const data = callOf(wordsFrom("refused"));
        const ofOtherHasher = id(`hash(uint256[${5 - arity}])`).slice(0, 10);
        for (const call of [
          ...[0, 3, 4, 36, dataLength(data) - 1].map((size) => ({ data: dataSlice(data, 0, size) })),
          { data: concat([ofOtherHasher, dataSlice(data, 4), toBeHex(1, 32)]) },
          { data, value: 1n },
          { data, value: 2n },
          { value: 1n },
        ]) {
          await expect(hasher.runner.sendTransaction({ to: hasher.target, ...call })).to.be.revertedWithoutReason();
        }
      });
    });
  });
}
