import { expect } from "chai";
import { ListDaoError } from "../../../sdk/common/errors";
import { FIELD } from "../../../sdk/protocol/field";
import { commitmentOf, nullifierOf } from "../../../sdk/protocol/note";
import { NoteTree } from "../../../sdk/protocol/note-tree";
import { circuitInputOf } from "../../../sdk/proving/witness";
import { exitOf, inputOf, listOf, sampleSpend } from "../../support/spends";

describe("circuitInputOf", () => {
  it("makes change of the same owner and deposit, for what remains", () => {
    const spend = sampleSpend();
    expect(circuitInputOf(spend)).to.include({
      nullifier: nullifierOf(spend.note),
      change: commitmentOf({ owner: spend.note.owner, secret: 3333n, value: 70n, depositId: 300 }),
      noteRoot: spend.noteTree.root,
      association: spend.list.root,
      amount: 30n,
      context: 4444n,
    });
  });

  it("names the deposit when there is no list", () => {
    expect(exitOf()).to.include({ association: 300n, change: 0n, amount: 100n });
  });

  for (const [what, spend, code, message] of [
    ["another spend key", { spendKey: 1n }, "INVALID_INPUT", "does not own the note"],
    ["one wei too much", { amount: 101n }, "INVALID_INPUT", "Cannot take 101 from a note that holds 100"],
    ["a negative amount", { amount: -1n }, "INVALID_INPUT", "Cannot take -1"],
    ["a remainder with no change", { amount: 99n, changeSecret: undefined }, "INVALID_INPUT", "needs a change secret"],
    ["a context outside the field", { context: FIELD }, "INVALID_INPUT", "not a field element"],
    ["a note that no checkpoint covers", { noteTree: new NoteTree([1n]) }, "NOTE_NOT_CHECKPOINTED", "No checkpoint"],
    ["a deposit that is not listed", { list: listOf([299, 301]) }, "NOT_INCLUDED", "Deposit 300 is not on"],
  ]) {
    it(`refuses ${what}`, () => {
      expect(() => inputOf(spend))
        .to.throw(ListDaoError, message)
        .with.property("code", code);
    });
  }
});
