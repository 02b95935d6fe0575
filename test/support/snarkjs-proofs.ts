import * as snarkjs from "snarkjs";
import { withCurve } from "../../sdk/proving/curve";

export const inSnarkjsForm = ({ a, b, c }) => ({
  pi_a: [...a, 1n].map(String),
  pi_b: [b.slice(0, 2), b.slice(2), [1n, 0n]].map((coordinate) => coordinate.map(String)),
  pi_c: [...c, 1n].map(String),
  protocol: "groth16",
  curve: "bn128",
});

/** The proof that snarkjs makes when its two random values are these. */
export const snarkjsProof = (input, { wasm, zkey }, draws) =>
  withCurve(async () => {
    const { Fr } = await snarkjs.curves.getCurveFromName("bn128");
    const { random } = Fr;
    const left = [...draws];
    Fr.random = () => Fr.e(left.shift());
    try {
      return (await snarkjs.groth16.fullProve(input, wasm, zkey)).proof;
    } finally {
      Fr.random = random;
    }
  });
