import { expect } from "chai";
import { ethers } from "hardhat";
import { loadProvingFiles } from "../../../sdk/node/proving-files";
import { FIELD } from "../../../sdk/protocol/field";
import { type Proof, prove } from "../../../sdk/proving/prover";
import { inputOf } from "../../support/spends";

const SIGNALS = ["nullifier", "change", "noteRoot", "association", "amount", "context"];

describe("prove", () => {
  const input = inputOf();
  let proof: Proof;
  let verifier: Awaited<ReturnType<typeof ethers.deployContract>>;

  function verifies(changes = {}) {
    const { points, ...signals } = { ...proof, context: input.context, ...changes };
    const b = [points.slice(2, 4), points.slice(4, 6)];
    return verifier.verifyProof(
      points.slice(0, 2),
      b,
      points.slice(6),
      SIGNALS.map((name) => signals[name]),
    );
  }

  before(async () => {
    proof = await prove(input, await loadProvingFiles());
    verifier = await ethers.deployContract("WithdrawalVerifier");
  });

  it("makes a proof that the verifier contract accepts", async () => {
    expect(await verifies()).to.equal(true);
  });

  it("returns no private input", () => {
    expect(proof).to.have.all.keys("points", ...SIGNALS.slice(0, 5));
  });

  for (const name of SIGNALS) {
    it(`binds ${name}, against the same value plus the modulus too`, async () => {
      for (const value of [0n, input[name] + 1n, input[name] + FIELD]) {
        expect(await verifies({ [name]: value })).to.equal(false);
      }
    });
  }

  it("fails with A and C swapped", async () => {
    const { points } = proof;
    expect(await verifies({ points: [...points.slice(6), ...points.slice(2, 6), ...points.slice(0, 2)] })).to.equal(
      false,
    );
  });
});
