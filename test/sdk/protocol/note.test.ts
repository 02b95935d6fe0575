import { expect } from "chai";
import { commitmentOf, nullifierOf, ownerOf, precommitmentOf } from "../../../sdk/protocol/note";
import { referenceHash } from "../../support/reference-hash";

describe("note", () => {
  const note = { owner: ownerOf(11n), secret: 22n, value: 2n ** 128n - 1n, depositId: 2 ** 24 - 1 };

  it("follows the protocol's four formulas", async () => {
    const { poseidon } = await referenceHash();
    const precommitment = poseidon(poseidon(11n), 22n);
    const commitment = poseidon(precommitment, note.value, note.depositId);
    expect(note.owner).to.equal(poseidon(11n));
    expect(precommitmentOf(note)).to.equal(precommitment);
    expect(commitmentOf(note)).to.equal(commitment);
    expect(nullifierOf(note)).to.equal(poseidon(22n, commitment));
  });

  it("gives a repeated precommitment its own commitment and nullifier", () => {
    const repeat = { ...note, depositId: 0 };
    expect(precommitmentOf(repeat)).to.equal(precommitmentOf(note));
    expect(commitmentOf(repeat)).to.not.equal(commitmentOf(note));
    expect(nullifierOf(repeat)).to.not.equal(nullifierOf(note));
  });
});
