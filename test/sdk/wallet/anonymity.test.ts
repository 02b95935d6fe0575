import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { Ledger } from "../../../sdk/sync/ledger";
import { anonymitySetOf, hasBarelyShrunk } from "../../../sdk/wallet/notes/anonymity";

const setOf = (from, to) => new Map(Array.from({ length: to - from }, (_, i) => [from + i, 1n]));

describe("anonymity sets", () => {
  it("leave out deposits that are unlisted, exited, too small or past the checkpoint", () => {
    const ledger = new Ledger();
    const place = { sequence: 0, block: 1, timestamp: 1, txHash: ZeroHash, depositor: ZeroAddress };
    for (const [noteIndex, value] of [5n, 5n, 5n, 4n, 6n, 5n].entries()) {
      ledger.apply({ name: "Deposited", ...place, noteIndex, value, precommitment: 1n, commitment: 1n });
    }
    ledger.apply({ name: "Exited", ...place, depositId: 2, nullifier: 1n, amount: 5n });
    expect([...anonymitySetOf(ledger, new InclusionList([0b111101n]), 5n, 5).keys()]).to.deep.equal([0, 4]);
  });

  it("have barely shrunk down to 95 in 100, which newcomers do not make up for", () => {
    expect(hasBarelyShrunk(setOf(0, 100), setOf(5, 100))).to.equal(true);
    expect(hasBarelyShrunk(setOf(0, 100), setOf(6, 500))).to.equal(false);
  });
});
