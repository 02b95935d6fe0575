import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect } from "chai";
import { compileCircuit } from "../../../circuits/tooling/compile";
import { smallCircuit } from "../../support/small-circuit";

describe("compileCircuit", () => {
  let circuit: ReturnType<typeof smallCircuit>;
  const compile = (body = undefined) => {
    circuit = smallCircuit(body);
    return compileCircuit(circuit.source);
  };

  afterEach(() => rmSync(circuit.dir, { recursive: true }));

  it("compiles again when the source changes", async () => {
    expect((await compile()).constraints).to.equal(1);
    writeFileSync(
      circuit.source,
      readFileSync(circuit.source, "utf8").replace("c === a * b;", "signal d <== a * b; c === d * d;"),
    );
    expect((await compileCircuit(circuit.source)).constraints).to.equal(2);
  });

  it("refuses an unconstrained signal, from the cache too", async () => {
    const warning = /^Cannot build small.circom: warning\[CA01\].* b does not appear in any constraint[^\n]*$/;
    await expect(compile("c === a * a;")).to.be.rejectedWith(warning);
    await expect(compileCircuit(circuit.source)).to.be.rejectedWith(warning);
  });

  it("reports the compiler's error on one line", () =>
    expect(compile("c === a * b * b;")).to.be.rejectedWith(
      /^Cannot build small.circom: error.*Non quadratic.*small.circom":2[^\n]*$/,
    ));

  it("refuses one constraint too many", async () => {
    circuit = smallCircuit();
    await compileCircuit(circuit.source, 1);
    await expect(compileCircuit(circuit.source, 0)).to.be.rejectedWith("it has 1 constraints, and the limit is 0");
  });
});
