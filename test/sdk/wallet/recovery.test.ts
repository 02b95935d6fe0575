import { expect } from "chai";
import { ZeroHash } from "ethers";
import { hash3 } from "../../../sdk/protocol/field";
import { Ledger } from "../../../sdk/sync/ledger";
import { keysOfPhrase } from "../../../sdk/wallet/notes/keys";
import { COUNTER_WINDOW, nextCounter, Recovery } from "../../../sdk/wallet/notes/recovery";
import { addressOf } from "../../support/contract-deployment";
import { phraseOf } from "../../support/wallet";

const [ALICE, BOB] = [addressOf("alice"), addressOf("bob")];
const recovery = new Recovery(keysOfPhrase(phraseOf("alice"), { chainId: 1, address: addressOf("pool") }));
const minedAt = (counter, block) => ({ counter, deposit: { block } });
const handedOut = (count, depositor) => Array.from({ length: count }, (_, counter) => ({ counter, depositor }));

function ledgerWith(counters, alter = {}) {
  const ledger = new Ledger();
  for (const [id, counter] of counters.entries()) {
    const precommitment = recovery.precommitmentAt(counter);
    const place = { sequence: id, noteIndex: id, block: 1, timestamp: 1, txHash: ZeroHash };
    const commitment = hash3(precommitment, 5n, BigInt(id));
    ledger.apply({ name: "Deposited", ...place, depositor: ALICE, precommitment, value: 5n, commitment, ...alter });
  }
  return ledger;
}

const found = (counters) => recovery.find(ledgerWith(counters)).map(({ counter }) => counter);

describe("recovery", () => {
  it("crosses the widest gaps, in any order, and keeps every deposit of a repeated counter", () => {
    const counters = [2 * COUNTER_WINDOW - 1, COUNTER_WINDOW - 1, COUNTER_WINDOW - 1];
    expect(found(counters)).to.deep.equal(counters);
    expect(found([COUNTER_WINDOW])).to.deep.equal([]);
  });

  it("refuses a deposit whose value is not the one in the tree", () => {
    expect(() => recovery.find(ledgerWith([0], { value: 6n }))).to.throw("does not match the pool's tree");
  });

  describe("nextCounter", () => {
    const next = (mined, used, depositor = ALICE) => nextCounter(mined, used, { settledBlock: 100, depositor });

    it("passes over counters that were mined or handed out", () => {
      expect(next([], [])).to.equal(0);
      expect(next([minedAt(2, 101)], handedOut(2, ALICE))).to.equal(3);
      expect(next([minedAt(9, 100)], [])).to.equal(10);
    });

    it("stays in reach of recovery after any number of failures, and repeats the account's own", () => {
      const used = [...handedOut(COUNTER_WINDOW - 1, ALICE), { counter: COUNTER_WINDOW - 1, depositor: BOB }];
      expect(next([], used, BOB)).to.equal(COUNTER_WINDOW - 1);
      expect(next([], used, addressOf("carol"))).to.equal(0);
    });

    it("does not build on a deposit that a reorg could undo", () => {
      const used = handedOut(COUNTER_WINDOW, ALICE);
      expect(found([next([minedAt(COUNTER_WINDOW - 1, 101)], used)])).to.have.length(1);
      expect(next([minedAt(COUNTER_WINDOW - 1, 100)], used)).to.equal(COUNTER_WINDOW);
    });
  });
});
