import { expect } from "chai";
import { circuitMutants } from "../../scripts/mutate/circuit-mutants";
import { contractMutants } from "../../scripts/mutate/contract-mutants";

describe("mutants", () => {
  it("of a contract each lack one modifier, clause, revert or checking call", () => {
    const contract = (modifier, clause, revert, call) =>
      `// é\ncontract C { function f(uint a) external ${modifier} { if (${clause} || a > 9) ${revert} ${call} _pay(a); } }`;
    const parts = ["onlyRole(R)", "a == 0", "revert Bad(a);", "_requireOdd(a);"];
    const mutants = contractMutants("C.sol", contract(...parts));
    expect(mutants.map(({ source }) => source)).to.have.members([
      contract(...parts.with(0, "")),
      contract(...parts.with(1, "false")),
      contract(...parts).replace("a > 9", "false"),
      contract(...parts.with(2, "{}")),
      contract(...parts.with(3, "{}")),
    ]);
    expect(mutants.find(({ change }) => change === "remove revert Bad(a);")).to.deep.include({
      line: 2,
      keywords: ["Bad", ".f("],
    });
  });

  it("of a circuit each lack one constraint, and keep every assignment", () => {
    const lines = [
      "// x === y;",
      "signal h <== Hash(1)([a]);",
      "b <== a * a;",
      "h === c;",
      "_ <== Bits(8)(a);",
      "_ <== b;",
    ];
    expect(circuitMutants("c.circom", lines.join("\n")).map(({ source }) => source.split("\n"))).to.deep.equal([
      lines.with(1, "signal hHeld <== Hash(1)([a]); signal h <-- hHeld;"),
      lines.with(2, "b <-- a * a;"),
      lines.with(3, ""),
      lines.with(4, ""),
    ]);
  });
});
