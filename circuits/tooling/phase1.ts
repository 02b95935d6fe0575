import { randomBytes } from "node:crypto";
import { mkdir, rename } from "node:fs/promises";
import { dirname } from "node:path";
import * as snarkjs from "snarkjs";
import { withCurve } from "../../sdk/proving/curve";

// snarkjs exports its curves, but its published types leave them out.
const { curves } = snarkjs as unknown as { curves: { getCurveFromName(name: string): Promise<unknown> } };

/** Makes a powers-of-tau file for 2^power constraints. Its one contributor is this process, so nobody else can trust it. */
export function makeDevelopmentPtau(power: number, path: string): Promise<void> {
  return withCurve(async () => {
    const [empty, contributed] = [{ type: "mem" }, { type: "mem" }];
    const draft = `${path}.${process.pid}`;
    await mkdir(dirname(path), { recursive: true });
    await snarkjs.powersOfTau.newAccumulator(await curves.getCurveFromName("bn128"), power, empty);
    await snarkjs.powersOfTau.contribute(empty, contributed, "development", randomBytes(32).toString("hex"));
    await snarkjs.powersOfTau.preparePhase2(contributed, draft);
    await rename(draft, path);
  });
}
