import { Field } from "@noble/curves/abstract/modular";
import { FIELD } from "../../sdk/protocol/field";

export const F = Field(FIELD);

/** A constant plus multiples of variables. No coefficient is zero. */
export interface Sum<Variable> {
  constant: bigint;
  terms: Map<Variable, bigint>;
}

export const constant = <Variable>(value: bigint): Sum<Variable> => ({ constant: value, terms: new Map() });
export const variable = <Variable>(name: Variable): Sum<Variable> => ({ constant: 0n, terms: new Map([[name, 1n]]) });

/** `sum + factor · other` */
export function plus<Variable>(sum: Sum<Variable>, other: Sum<Variable>, factor = 1n): Sum<Variable> {
  const terms = new Map(sum.terms);
  for (const [name, coefficient] of other.terms) {
    const total = F.add(terms.get(name) ?? 0n, F.mul(factor, coefficient));
    if (total === 0n) terms.delete(name);
    else terms.set(name, total);
  }
  return { constant: F.add(sum.constant, F.mul(factor, other.constant)), terms };
}

/** `Σ weights[i] · sums[i]` */
export const weighted = <Variable>(weights: bigint[], sums: Sum<Variable>[]): Sum<Variable> =>
  sums.reduce((total, sum, i) => plus(total, sum, certain(weights[i])), constant(0n));

/** For what the derivation guarantees, such as an index that is in range. */
export function certain<T>(value: T | undefined): T {
  if (value === undefined) throw new Error("The derivation is broken: a value that it relies on is missing");
  return value;
}
