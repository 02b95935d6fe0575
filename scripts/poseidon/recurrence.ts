// Step 2. In the partial rounds only one of the t lanes passes an S-box, so the sums of step 1 grow by a term a round.
// But the other t − 1 lanes are only ever multiplied by one matrix. By Cayley–Hamilton, each input is then a sum of the
// last t − 1 inputs, the last t outputs and a constant, and those lanes need never be computed.
//
// Gaussian elimination finds the coefficients. It also finds the sums that lead into the partial rounds and out of them.
import { certain, F, plus, type Sum, variable } from "./field";
import type { Name, Program } from "./rounds";

/** One value, written twice: as in step 1, and in the names of recent inputs and outputs. */
interface Identity {
  long: Sum<Name>;
  short: Sum<Name>;
}

export function shortenSums({ sboxInputs, hash }: Program): Program {
  const newestFirst: Identity[] = [];
  const shortened = sboxInputs.map((input, i) => {
    const rewritten = rewrite(input, newestFirst);
    const output = variable<Name>(`y${i}`);
    newestFirst.unshift({ long: output, short: output }, { long: input, short: variable<Name>(`x${i}`) });
    return rewritten && rewritten.terms.size < input.terms.size ? rewritten : input;
  });
  return { sboxInputs: shortened, hash };
}

/** Writes `sum` in the values of `known`, going no further down that list than it must. */
function rewrite(sum: Sum<Name>, known: Identity[]): Sum<Name> | undefined {
  const pivots: Identity[] = [];
  // Throughout, sum = rest.long − rest.short.
  let rest: Identity = { long: sum, short: { constant: 0n, terms: new Map() } };
  for (const identity of known) {
    const pivot = pivots.reduce(eliminate, identity);
    if (pivot.long.terms.size === 0) continue;
    pivots.push(pivot);
    rest = eliminate(rest, pivot);
    if (rest.long.terms.size === 0) return plus(rest.long, rest.short, F.neg(1n));
  }
  return undefined;
}

/** Subtracts the multiple of `pivot` that clears the pivot's first variable. */
function eliminate({ long, short }: Identity, pivot: Identity): Identity {
  const [name, coefficient] = certain([...pivot.long.terms][0]);
  const factor = F.neg(F.div(long.terms.get(name) ?? 0n, coefficient));
  return { long: plus(long, pivot.long, factor), short: plus(short, pivot.short, factor) };
}
