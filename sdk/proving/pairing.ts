// Groth16's check, by the pairing of the mcl library. Nothing here uses our kernels, so their faults cannot hide.
import type * as Mcl from "mcl-wasm";
import { BASE_MODULUS, SCALAR_MODULUS } from "../kernels/moduli";

/** Plain affine coordinates: `x, y` in G1, and `x0, x1, y0, y1` in G2. All zeros stand for infinity. */
export type Point = readonly bigint[];

export interface ProofPoints {
  a: Point;
  b: Point;
  c: Point;
}

export interface VerificationKey {
  alpha: Point;
  beta: Point;
  gamma: Point;
  delta: Point;
  /** One for the constant 1, and one for each public signal. */
  inputs: Point[];
}

let library: Promise<typeof Mcl> | undefined;

export async function loadPairing(): Promise<void> {
  await loadLibrary();
}

function loadLibrary() {
  library ??= import("mcl-wasm")
    // mcl is CommonJS, and some bundlers give all that it exports as `default`.
    .then((loaded) => (loaded as { default?: typeof Mcl }).default ?? loaded)
    .then((mcl) => mcl.init(mcl.BN_SNARK1).then(() => mcl))
    .catch((error: unknown) => {
      library = undefined;
      throw error;
    });
  return library;
}

/** Whether e(A, B) = e(α, β) · e(Σ signal · input, γ) · e(C, δ), with every number in range and every point in its group. */
export async function isValidProof(key: VerificationKey, proof: ProofPoints, signals: readonly bigint[]) {
  const mcl = await loadLibrary();
  if (signals.length + 1 !== key.inputs.length || !areBelow(signals, SCALAR_MODULUS)) return false;
  const g1 = (point: Point) => setPoint(new mcl.G1(), point, 2);
  const g2 = (point: Point) => setPoint(new mcl.G2(), point, 4);
  const scalars = [1n, ...signals].map((signal) => {
    const scalar = new mcl.Fr();
    scalar.setStr(`${signal}`);
    return scalar;
  });

  let pairs: [Mcl.G1, Mcl.G2][];
  try {
    pairs = [
      [mcl.neg(g1(proof.a)), g2(proof.b)],
      [g1(key.alpha), g2(key.beta)],
      [mcl.mulVec(key.inputs.map(g1), scalars), g2(key.gamma)],
      [g1(proof.c), g2(key.delta)],
    ];
  } catch {
    return false;
  }
  const product = pairs.map(([p, q]) => mcl.millerLoop(p, q)).reduce((x, y) => mcl.mul(x, y));
  return mcl.finalExp(product).isOne();
}

const areBelow = (values: readonly bigint[], limit: bigint) => values.every((value) => value >= 0n && value < limit);

/** Throws unless the coordinates are those of a point in the group. mcl itself refuses one that is off the curve. */
function setPoint<Group extends Mcl.G1 | Mcl.G2>(target: Group, point: Point, length: number): Group {
  if (point.length !== length || !areBelow(point, BASE_MODULUS)) throw new RangeError("Not a point");
  target.setStr(point.some(Boolean) ? `1 ${point.join(" ")}` : "0");
  if (!target.isValidOrder()) throw new RangeError("Not in the group");
  return target;
}
