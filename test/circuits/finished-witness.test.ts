import { expect } from "chai";
import { WITHDRAWAL_CIRCUIT } from "../../circuits/tooling/paths";
import { holds, loadConstraintSystem } from "../support/constraint-system";
import { degreesOfFreedom } from "../support/degrees-of-freedom";
import { exitOf, inFullList, inFullNoteTree, inputOf } from "../support/spends";

describe("a finished witness", () => {
  let circuit: Awaited<ReturnType<typeof loadConstraintSystem>>;

  before(async () => {
    circuit = await loadConstraintSystem(WITHDRAWAL_CIRCUIT.source);
  });

  // Two secrets, the change's precommitment, the context, 48 siblings, the half word without the deposit's bit, and
  // three unused hints. A signal that is assigned but not constrained would add one, however many wires follow it.
  const CHOICES = 2 + 1 + 1 + 48 + 1 + 3;

  it("of an exit leaves the prover no choices but the intended ones", async () => {
    expect(degreesOfFreedom(circuit.constraints, await circuit.witnessOf(exitOf()))).to.equal(CHOICES);
  });

  it("of a withdrawal leaves the prover no choices but the intended ones", async () => {
    expect(degreesOfFreedom(circuit.constraints, await circuit.witnessOf(inputOf()))).to.equal(CHOICES);
  });

  it("breaks when any one wire is changed, but for those that prove nothing", async () => {
    // With full paths, every sibling counts.
    const witness = await circuit.witnessOf(inFullList(inFullNoteTree(inputOf())));
    const constraintsOf = witness.map(() => new Set());
    for (const constraint of circuit.constraints) {
      for (const [wire] of constraint.flat()) constraintsOf[wire].add(constraint);
    }

    const loose = [];
    for (let wire = 1; wire < witness.length; wire++) {
      witness[wire] += 2n;
      if ([...constraintsOf[wire]].every((constraint) => holds(constraint, witness))) loose.push(wire);
      witness[wire] -= 2n;
    }
    // A test for zero takes an inverse as a hint, and ignores it when the answer is yes. That is so for
    // each of the two depths, and for the list's root.
    expect(loose.map((wire) => witness[wire])).to.deep.equal([0n, 0n, 0n]);
  });
});
