// The fields of the two groups' coordinates, behind one interface, so that the addition law is written once.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { BASE_MODULUS } from "../../../sdk/kernels/moduli";
import type { Group } from "../../../sdk/kernels/msm-layout";
import { type Element, integer } from "../field/element";
import { Field } from "../field/field";
import type { Code } from "../wasm/code";
import type { Expression } from "../wasm/i32";

/** One element in G1. Two in G2, for a + b·i where i² = −1. */
export type Coordinate = Element[];

const part = (a: Coordinate, i: number): Element => a[i] ?? integer(0n);

export abstract class Coordinates {
  readonly base: Field;
  protected abstract readonly degree: number;

  constructor(code: Code) {
    this.base = new Field(code, BASE_MODULUS);
  }

  /** a · b + addend */
  abstract mul(a: Coordinate, b: Coordinate, addend?: Coordinate): Coordinate;
  abstract square(a: Coordinate, addend?: Coordinate): Coordinate;
  /** The same fraction with a denominator in the base field, which is zero only if the given one is. */
  abstract withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, Element];

  load(point: Expression, name: "x" | "y", size?: number): Coordinate {
    return this.offsetsOf(name).map((offset) => this.base.load(point, { offset, size }));
  }

  store(point: Expression, name: "x" | "y", a: Coordinate, size?: number): void {
    for (const [i, offset] of this.offsetsOf(name).entries()) this.base.store(point, part(a, i), { offset, size });
  }

  add(a: Coordinate, b: Coordinate): Coordinate {
    return a.map((element, i) => this.base.add(element, part(b, i)));
  }

  sub(a: Coordinate, b: Coordinate): Coordinate {
    return a.map((element, i) => this.base.sub(element, part(b, i)));
  }

  negate(a: Coordinate): Coordinate {
    return a.map((element) => this.base.negate(element));
  }

  withSign(a: Coordinate, sign: Expression): Coordinate {
    return a.map((element) => this.base.withSign(element, sign));
  }

  scale(a: Coordinate, factor: Element): Coordinate {
    return a.map((element) => this.base.mul(element, factor));
  }

  reduce(a: Coordinate): Coordinate {
    return a.map((element) => this.base.reduce(element));
  }

  carry(a: Coordinate): Coordinate {
    return a.map((element) => this.base.carry(element));
  }

  private offsetsOf(name: "x" | "y"): number[] {
    return Array.from({ length: this.degree }, (_, i) => ((name === "x" ? 0 : this.degree) + i) * ELEMENT_BYTES);
  }
}

class BaseField extends Coordinates {
  protected readonly degree = 1;

  mul(a: Coordinate, b: Coordinate, addend: Coordinate = []): Coordinate {
    return [this.base.sumOfProducts([[part(a, 0), part(b, 0)]], addend[0])];
  }

  square(a: Coordinate, addend?: Coordinate): Coordinate {
    return this.mul(a, a, addend);
  }

  withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, Element] {
    return [numerator, part(denominator, 0)];
  }
}

class QuadraticExtension extends Coordinates {
  protected readonly degree = 2;

  mul(x: Coordinate, y: Coordinate, addend: Coordinate = []): Coordinate {
    const F = this.base;
    const [a, b, c, d] = [part(x, 0), part(x, 1), part(y, 0), part(y, 1)];
    // biome-ignore format: a line for each part
    return [
      F.sumOfProducts([[a, c], [b, F.negate(d)]], addend[0]),
      F.sumOfProducts([[a, d], [b, c]], addend[1]),
    ];
  }

  square(x: Coordinate, addend: Coordinate = []): Coordinate {
    const F = this.base;
    const [a, b] = [part(x, 0), part(x, 1)];
    return [F.sumOfProducts([[F.add(a, b), F.sub(a, b)]], addend[0]), F.sumOfProducts([[F.add(a, a), b]], addend[1])];
  }

  /** Multiplies both by the conjugate a − b·i, which makes the denominator a² + b². */
  withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, Element] {
    const [a, b] = [part(denominator, 0), part(denominator, 1)];
    // biome-ignore format: a sum on one line
    return [this.mul(numerator, [a, this.base.negate(b)]), this.base.sumOfProducts([[a, a], [b, b]])];
  }
}

export const coordinatesIn = (code: Code, group: Group): Coordinates =>
  group === "G1" ? new BaseField(code) : new QuadraticExtension(code);
