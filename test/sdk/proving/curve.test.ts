import { execFile } from "node:child_process";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { expect } from "chai";
import { withCurve } from "../../../sdk/proving/curve";

describe("withCurve", () => {
  it("runs calls in turn, and goes on after one that fails", async () => {
    const steps = [];
    const failing = withCurve(async () => {
      await setImmediate();
      steps.push("first");
      throw new Error("no proof");
    });
    const next = withCurve(async () => steps.push("second"));
    await expect(failing).to.be.rejectedWith("no proof");
    await next;
    expect(steps).to.deep.equal(["first", "second"]);
  });

  it("lets the process end once snarkjs has started its threads", async () => {
    const script = `require("./sdk/proving/curve.ts")
      .withCurve(() => require("snarkjs").curves.getCurveFromName("bn128"))
      .then((curve) => console.log(curve.name, curve.tm.workers.length > 0))`;
    const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", "-e", script], {
      timeout: 120_000,
    });
    expect(stdout).to.equal("bn128 true\n");
  });
});
