// Step 4. The sums and powers as straight-line code. Values stay on the stack, where newer ones bury them.
//
// A word holds 5p, so sums use the cheap ADD and are not reduced. They are nested as c₁(v₁ + c₂/c₁(v₂ + …)), so that
// each product reduces what lies inside it for free. Then a y is below p, a w below 2p, and any other sum below 4p.
import { type Assembler, DEEPEST_DUP } from "./assembler";
import { certain, F } from "./field";
import type { Name } from "./rounds";
import type { ScaledProgram, ScaledSum } from "./scaling";

/** Leaves the hash on top of the stack. */
export function emitArithmetic(code: Assembler, { values, hash }: ScaledProgram): void {
  const reads = [...values.values(), hash].flatMap(({ newest, terms }) => [newest, ...terms.map(([name]) => name)]);
  const isReadOnce = (name: Name) => reads.indexOf(name) === reads.lastIndexOf(name);

  for (const [name, sum] of values) {
    if (name.startsWith("y")) emitFifthPower(code, sum);
    // The S-box that a w takes in is on top, and is used up where it lies.
    else if (isReadOnce(sum.newest) && code.depthOf(sum.newest) === 1) addToTop(code, sum);
    else emitSum(withModulusInReach(code), sum);
    code.as(name);
  }
  emitSum(withModulusInReach(code).copy("p"), hash).push(hash.scale).op("MULMOD");
}

/** A copy of p is one byte of code, and a push 33. It must stay in reach under one more word. */
const withModulusInReach = (code: Assembler) => (code.depthOf("p") < DEEPEST_DUP ? code : code.push(F.ORDER).as("p"));

/** x · (x²)² */
function emitFifthPower(code: Assembler, x: ScaledSum): void {
  emitSum(withModulusInReach(code).copy("p"), x).as("x");
  code.copy("p").copy("p").copy("x").copy("x").op("MULMOD").as("square");
  code.copy("square").op("MULMOD", "MULMOD");
}

function emitSum(code: Assembler, sum: ScaledSum): Assembler {
  if (!sum.newest.startsWith("a")) return addToTop(code.copy(sum.newest), sum);
  // An argument may be any word, so here ADD could wrap.
  const offset = 4 + 32 * Number(sum.newest.slice(1));
  return code.copy("p").push(offset).op("CALLDATALOAD").push(sum.constant).op("ADDMOD");
}

/** Adds the rest of a sum to its newest value. */
function addToTop(code: Assembler, { constant, terms }: ScaledSum): Assembler {
  emitProducts(code, terms, 1n).op("ADD");
  return constant === 0n ? code : code.push(constant).op("ADD");
}

/** Σ coefficient · name, divided by `outer`. The oldest value is outermost, where the fewest words lie over it. */
function emitProducts(code: Assembler, [oldest, ...inner]: ScaledSum["terms"], outer: bigint): Assembler {
  const [name, coefficient] = certain(oldest);
  code.copy("p");
  if (inner.length === 0) code.copy(name);
  else emitProducts(code, inner, coefficient).copy(name).op("ADD");
  return code.push(F.div(coefficient, outer)).op("MULMOD");
}
