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

  it("keeps snarkjs's threads for the next call, and the process alive only during one", async () => {
    const script = `const { withCurve } = require("./sdk/proving/curve.ts");
      const useThreads = () => withCurve(async () => {
        const curve = await require("snarkjs").curves.getCurveFromName("bn128");
        await curve.Fr.batchToMontgomery(new Uint8Array(32 * 1024));
        return curve;
      });
      useThreads().then(async (curve) => console.log(curve.name, curve === (await useThreads())))`;
    const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", "-e", script], {
      timeout: 120_000,
    });
    expect(stdout).to.equal("bn128 true\n");
  });
});
