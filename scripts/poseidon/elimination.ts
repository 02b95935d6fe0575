// Gaussian elimination, with which step 2 finds its coefficients.
import { certain, constant, F, plus, type Sum, variable } from "./field";

/** One value, written twice: in the variables that were given, and in the names of the basis. */
interface Row<Variable, Name> {
  given: Sum<Variable>;
  named: Sum<Name>;
}

/** Writes `sum` as a constant plus multiples of the named sums of `basis`, which are independent. Throws if it is none. */
export function inTermsOf<Variable, Name>(basis: [Name, Sum<Variable>][], sum: Sum<Variable>): Sum<Name> {
  const pivots: Row<Variable, Name>[] = [];
  for (const [name, given] of basis) pivots.push(pivots.reduce(eliminate, { given, named: variable(name) }));
  // Throughout, sum = given − named.
  const { given, named } = pivots.reduce(eliminate, { given: sum, named: constant<Name>(0n) });
  if (given.terms.size > 0) throw new Error("The derivation is broken: a sum is outside the span of its basis");
  return plus(constant(given.constant), named, F.neg(1n));
}

/** Subtracts the multiple of `pivot` that clears the pivot's first variable. */
function eliminate<Variable, Name>(row: Row<Variable, Name>, pivot: Row<Variable, Name>): Row<Variable, Name> {
  const [first, coefficient] = certain([...pivot.given.terms][0]);
  const factor = F.neg(F.div(row.given.terms.get(first) ?? 0n, coefficient));
  return { given: plus(row.given, pivot.given, factor), named: plus(row.named, pivot.named, factor) };
}
