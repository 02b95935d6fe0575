// Step 2. In a partial round only the first lane passes an S-box, so the sums of step 1 grow by a term a round.
//
// Round constants aside, the other n = t − 1 lanes go from z to D·z + d·y, where y is the round's S-box, and D and d are
// parts of the matrix. Take the mix w = m·z that a y reaches only after n rounds. By Cayley–Hamilton, Dⁿ is a sum of
// lower powers of D, so each w is a sum of one y and the n w's before it. And t successive w's determine every lane.
// So a round computes one w and one S-box, each from t terms, and the other lanes are never computed.
import { inTermsOf } from "./elimination";
import { certain, constant, F, type Sum, variable, weighted } from "./field";
import type { Name, Program, Rounds } from "./rounds";

export function shortenPartialRounds({ values, hash, matrix, partial }: Rounds): Program {
  const [t, n] = [matrix.length, matrix.length - 1];
  const mix = slowestMix(matrix);
  const shortened = new Map<Name, Sum<Name>>();
  /** The w's so far, as sums of S-boxes. */
  const ws: [Name, Sum<Name>][] = [];
  /** The other lanes, as many rounds in as there are w's: n rounds ahead of the S-boxes. */
  let z = partial.lanes.slice(1);

  /** Adds the next w. The first n come straight from the full rounds, and each later one takes in an S-box. */
  function addW(sbox?: Name): void {
    const [name, sum]: [Name, Sum<Name>] = [`w${ws.length}`, weighted(mix, z)];
    shortened.set(name, sbox ? inTermsOf([[sbox, variable(sbox)], ...ws.slice(-n)], sum) : sum);
    // The last few w's lie past the partial rounds, but no later S-box would reach them.
    const next = partial.sboxes[ws.length];
    z = advance(matrix, z, next ? variable(next) : constant(0n));
    ws.push([name, sum]);
  }

  for (const [name, input] of values) {
    const readsPartialRounds = partial.sboxes.some((sbox) => input.terms.has(sbox));
    if (name === partial.sboxes[0]) while (ws.length < n) addW();
    shortened.set(name, readsPartialRounds ? inTermsOf(ws.slice(-t), input) : input);
    if (partial.sboxes.includes(name)) addW(name);
  }
  return { values: shortened, hash };
}

/** D·z + d·y */
const advance = <Variable>(matrix: bigint[][], z: Sum<Variable>[], y: Sum<Variable>) =>
  matrix.slice(1).map((row) => weighted(row, [y, ...z]));

/** The weights m. After n − 1 rounds from zero, n lanes hold only n − 1 S-boxes, so some mix of them is still zero. */
function slowestMix(matrix: bigint[][]): bigint[] {
  let z = matrix.slice(1).map(() => constant<number>(0n));
  for (let round = 1; round < z.length; round++) z = advance(matrix, z, variable(round));
  const others = [...z.slice(1).entries()];
  const { terms } = inTermsOf(others, certain(z[0]));
  return [F.neg(1n), ...others.map(([lane]) => terms.get(lane) ?? 0n)];
}
