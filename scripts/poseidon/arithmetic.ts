// Step 4. The sums and powers as straight-line code. Every value stays on the stack, where newer ones bury it.
//
// A word holds 5p, so sums use the cheap ADD and are not reduced. They are nested as c₁(v₁ + c₂/c₁(v₂ + …)), so that
// each product reduces what lies inside it for free. An input is then below 3p, and a bracket below 4p.
import { type Assembler, DEEPEST_DUP } from "./assembler";
import { certain, F } from "./field";
import type { Name } from "./rounds";
import type { ScaledProgram, ScaledSum } from "./scaling";

/** Leaves the hash on top of the stack. */
export function emitArithmetic(code: Assembler, { sboxInputs, hash }: ScaledProgram): void {
  const reused = new Set([...sboxInputs, hash.sum].flatMap(({ terms }) => terms.map(([name]) => name)));
  for (const [i, sum] of sboxInputs.entries()) {
    const input: Name = `x${i}`;
    keepModulusInReach(code);
    if (reused.has(input)) emitSum(code, sum).as(input).copy("p").copy(input);
    else emitSum(code.copy("p"), sum).as(input);
    // From p, x to x · (x²)².
    code.copy("p").copy("p").copy(input).copy(input).op("MULMOD").as("square").copy("square");
    code.op("MULMOD", "MULMOD").as(`y${i}`);
  }
  keepModulusInReach(code);
  emitSum(code.copy("p"), hash.sum).push(hash.scale).op("MULMOD");
}

/** A copy of p is one byte of code, and a push 33. It must stay in reach under one more word. */
function keepModulusInReach(code: Assembler): void {
  if (code.depthOf("p") >= DEEPEST_DUP) code.push(F.ORDER).as("p");
}

function emitSum(code: Assembler, { unit, constant, terms }: ScaledSum): Assembler {
  if (unit.startsWith("a")) {
    // An argument may be any word, so here ADD could wrap.
    const offset = 4 + 32 * Number(unit.slice(1));
    return code.copy("p").push(offset).op("CALLDATALOAD").push(constant).op("ADDMOD");
  }
  emitProducts(code, terms, 1n);
  code.copy(unit).op("ADD");
  return constant === 0n ? code : code.push(constant).op("ADD");
}

/** Σ coefficient · name, divided by `outer`. The oldest value is outermost, where the fewest words lie over it. */
function emitProducts(code: Assembler, [first, ...inner]: ScaledSum["terms"], outer: bigint): void {
  const [name, coefficient] = certain(first);
  code.copy("p");
  if (inner.length > 0) emitProducts(code, inner, coefficient);
  code.copy(name);
  if (inner.length > 0) code.op("ADD");
  code.push(F.div(coefficient, outer)).op("MULMOD");
}
