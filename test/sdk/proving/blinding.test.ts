import { numberToBytesBE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import * as browserExports from "../../../sdk";
import * as nodeExports from "../../../sdk/node";
import { nodePlatform } from "../../../sdk/node/platform";
import { loadProvingFiles } from "../../../sdk/node/proving-files";
import { FIELD } from "../../../sdk/protocol/field";
import { drawBlinding } from "../../../sdk/proving/blinding";
import { pointsOf } from "../../../sdk/proving/proof";
import { prove } from "../../../sdk/proving/prover";
import { inSnarkjsForm, snarkjsProof } from "../../support/snarkjs-proofs";
import { exitOf, inFullList, inFullNoteTree, inputOf } from "../../support/spends";

/** Makes the system's generator give these numbers of 512 bits, and fail if it is asked for more or for less. */
async function withDraws(draws, work) {
  const left = [...draws];
  crypto.getRandomValues = (bytes) => {
    expect(bytes.length).to.equal(64);
    bytes.set(numberToBytesBE(left.shift(), 64));
    return bytes;
  };
  try {
    const result = await work();
    expect(left).to.deep.equal([]);
    return result;
  } finally {
    delete crypto.getRandomValues;
  }
}

describe("a proof's blinding", () => {
  const service = nodePlatform.createProver({});

  it("is two separate draws, each of which can be any element of the field", async () => {
    for (const [r, s] of [
      [0n, FIELD - 1n],
      [FIELD - 1n, 1n],
      [2n ** 512n - 1n, 2n ** 511n],
    ]) {
      expect(await withDraws([r, s], drawBlinding)).to.deep.equal({ r: r % FIELD, s: s % FIELD });
    }
  });

  for (const [what, input, draws] of [
    ["a withdrawal from the deepest trees", inFullList(inFullNoteTree(inputOf())), [3n ** 320n, 7n ** 180n]],
    ["an exit", exitOf(), [FIELD - 1n, 5n ** 220n]],
  ]) {
    it(`is snarkjs's: the same two values give the same proof of ${what}, bit for bit`, async () => {
      const ours = await withDraws(draws, () => service.prove(input));
      const reduced = draws.map((draw) => draw % FIELD);
      expect(inSnarkjsForm(pointsOf(ours))).to.deep.equal(await snarkjsProof(input, await loadProvingFiles(), reduced));
    });
  }

  it("is drawn anew for every proof, the first value for A and the second for B", async () => {
    const proofs = await withDraws([1n, 2n, 1n, 3n, 4n, 2n], () =>
      Promise.all([0, 1, 2].map(() => service.prove(exitOf()))),
    );
    const [first, sameR, sameS] = proofs.map(pointsOf);
    const sameParts = (proof) => ["a", "b", "c"].filter((name) => `${proof[name]}` === `${first[name]}`);
    expect([sameParts(sameR), sameParts(sameS)]).to.deep.equal([["a"], ["b"]]);
  });

  it("cannot be given by a caller", async () => {
    const given = { r: 1n, s: 2n, blinding: { r: 1n, s: 2n } };
    const files = { ...(await loadProvingFiles()), ...given };
    const [viaService, direct] = await withDraws([5n, 6n, 5n, 6n], async () => [
      await nodePlatform.createProver(given).prove(exitOf(), given),
      await prove(exitOf(), files, given),
    ]);
    const drawn = await withDraws([5n, 6n], () => service.prove(exitOf()));
    expect([viaService, direct]).to.deep.equal([drawn, drawn]);
    expect(Object.keys({ ...nodeExports, ...browserExports }).join()).not.to.match(/prove|blind/i);
  });

  it("stops the proof if the system's generator fails", async () => {
    await expect(withDraws([], () => service.prove(exitOf()))).to.be.rejected;
  });
});
