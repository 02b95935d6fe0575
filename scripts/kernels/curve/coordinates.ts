// The fields of the two groups' coordinates, behind one interface, so that the addition law is written once.
import { ELEMENT_BYTES } from "../../../sdk/kernels/limbs";
import { BASE_MODULUS } from "../../../sdk/kernels/moduli";
import { DEGREE, type Group } from "../../../sdk/kernels/msm-layout";
import { type Element, integer } from "../field/element";
import { Field } from "../field/field";
import type { Code } from "../wasm/code";
import type { Expression } from "../wasm/i32";

/**
 * Writes the code for one part of a coordinate. G1's have only part 0. G2's have two, a + b·i where i² = −1.
 * Each part is loaded, computed and stored before the next begins: mixed, they would not fit a processor's registers.
 */
export type Coordinate = (part: number) => Element;

const NOTHING: Coordinate = () => integer(0n);

export abstract class Coordinates {
  readonly base: Field;
  readonly parts: number[];

  constructor(code: Code, group: Group) {
    this.base = new Field(code, BASE_MODULUS);
    this.parts = [...Array(DEGREE[group]).keys()];
  }

  /** a · b + addend */
  abstract mul(a: Coordinate, b: Coordinate, addend?: Coordinate): Coordinate;
  abstract square(a: Coordinate, addend?: Coordinate): Coordinate;
  /** The same fraction with a denominator in the base field, which is zero only if the given one is. */
  abstract withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, () => Element];

  load(point: Expression, name: "x" | "y", size?: number): Coordinate {
    return (part) => this.base.load(point, { offset: this.offsetOf(name, part), size });
  }

  /** `a` must not read the coordinate that it is stored in. */
  store(point: Expression, name: "x" | "y", a: Coordinate, size?: number): void {
    for (const part of this.parts) this.base.store(point, a(part), { offset: this.offsetOf(name, part), size });
  }

  add(a: Coordinate, b: Coordinate): Coordinate {
    return (part) => this.base.add(a(part), b(part));
  }

  sub(a: Coordinate, b: Coordinate): Coordinate {
    return (part) => this.base.sub(a(part), b(part));
  }

  negate(a: Coordinate): Coordinate {
    return (part) => this.base.negate(a(part));
  }

  withSign(a: Coordinate, sign: Expression): Coordinate {
    return (part) => this.base.withSign(a(part), sign);
  }

  scale(a: Coordinate, factor: () => Element): Coordinate {
    return (part) => this.base.mul(a(part), factor());
  }

  reduce(a: Coordinate): Coordinate {
    return (part) => this.base.reduce(a(part));
  }

  carry(a: Coordinate): Coordinate {
    return (part) => this.base.carry(a(part));
  }

  private offsetOf(name: "x" | "y", part: number): number {
    return ((name === "x" ? 0 : this.parts.length) + part) * ELEMENT_BYTES;
  }
}

class BaseField extends Coordinates {
  mul(a: Coordinate, b: Coordinate, addend = NOTHING): Coordinate {
    return () => this.base.sumOfProducts([[a(0), b(0)]], addend(0));
  }

  square(x: Coordinate, addend = NOTHING): Coordinate {
    return () => {
      const a = x(0);
      return this.base.sumOfProducts([[a, a]], addend(0));
    };
  }

  withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, () => Element] {
    return [numerator, () => denominator(0)];
  }
}

class QuadraticExtension extends Coordinates {
  /** (a + b·i)(c + d·i) = (ac − bd) + (ad + bc)·i */
  mul(x: Coordinate, y: Coordinate, addend = NOTHING): Coordinate {
    const F = this.base;
    return (part) => {
      const [a, b, c, d] = [x(0), x(1), y(0), y(1)];
      // biome-ignore format: a sum on one line
      return F.sumOfProducts(part === 0 ? [[a, c], [b, F.negate(d)]] : [[a, d], [b, c]], addend(part));
    };
  }

  /** (a + b·i)² = (a + b)(a − b) + 2ab·i */
  square(x: Coordinate, addend = NOTHING): Coordinate {
    const F = this.base;
    return (part) => {
      const [a, b] = [x(0), x(1)];
      return F.sumOfProducts([part === 0 ? [F.add(a, b), F.sub(a, b)] : [F.add(a, a), b]], addend(part));
    };
  }

  /** Multiplies both by the conjugate a − b·i, which makes the denominator a² + b². */
  withBaseDenominator(numerator: Coordinate, denominator: Coordinate): [Coordinate, () => Element] {
    const conjugate: Coordinate = (part) => (part === 0 ? denominator : this.negate(denominator))(part);
    const norm = () => this.base.sumOfProducts(this.parts.map(denominator).map((a) => [a, a]));
    return [this.mul(numerator, conjugate), norm];
  }
}

export const coordinatesIn = (code: Code, group: Group): Coordinates =>
  new (group === "G1" ? BaseField : QuadraticExtension)(code, group);
