// Poseidon for one, two and three inputs, in the short form that scripts/poseidon/ derives for the EVM: a list of
// values, each a sum of a few earlier ones or the fifth power of such a sum. A hash makes one call for each value.
import { ELEMENT_BYTES, toLimbs } from "../../../sdk/kernels/limbs";
import { SCALAR_MODULUS } from "../../../sdk/kernels/moduli";
import { certain } from "../../poseidon/field";
import { shortenPartialRounds } from "../../poseidon/recurrence";
import { type Arity, type Name, unrollRounds } from "../../poseidon/rounds";
import { type ScaledSum, scaleValues } from "../../poseidon/scaling";
import { montgomeryLimbs } from "../field/field";
import { i32 } from "../wasm/i32";
import { Module } from "../wasm/module";
import { emitSteps, type Steps } from "./steps";

const ARITIES: Arity[] = [1, 2, 3];
/** No sum reads further back than this many values, so their places are used again in turn. */
const PLACES = 16;

/**
 * Exports `hash1`, `hash2` and `hash3`. Each takes the address of its inputs, which are any 32 bytes each, lowest
 * first, and writes the hash over the first. All else that it writes is among the module's temporaries.
 */
export function poseidonModule(): Module {
  const module = new Module();
  const steps = emitSteps(module);
  const places = module.scratch(PLACES * ELEMENT_BYTES);
  for (const arity of ARITIES) emitHash(module, steps, places, arity);
  return module;
}

function emitHash(module: Module, steps: Steps, places: number, arity: Arity): void {
  const { values, hash } = scaleValues(shortenPartialRounds(unrollRounds(arity)));
  const computed: Name[] = [];

  function addressOf(name: Name): number {
    if (!computed.slice(-PLACES).includes(name)) throw new Error(`${name} is read after its place was used again`);
    return places + (computed.indexOf(name) % PLACES) * ELEMENT_BYTES;
  }

  function newPlace(name: Name): number {
    computed.push(name);
    return addressOf(name);
  }

  function compute(name: Name, { newest, constant, terms }: ScaledSum): string {
    const isPower = name.startsWith("y");
    if (!isPower && newest.startsWith("w")) throw new Error(`${name} adds to a sum, and so could outgrow its size`);
    const factors = [constant, ...terms.map(([, coefficient]) => coefficient)];
    const constants = module.constants(factors.flatMap((x) => montgomeryLimbs(x, SCALAR_MODULUS)));
    const operands = [newest, ...terms.map(([term]) => term)].map(addressOf);
    return certain((isPower ? steps.powers : steps.sums).get(terms.length))(newPlace(name), constants, ...operands);
  }

  module.exported(`hash${arity}`, ["inputs"], (code, { inputs }) => {
    for (let i = 0; i < arity; i++) code.emit(steps.read(newPlace(`a${i}`), i32.add(inputs, 32 * i)));
    for (const [name, sum] of values) code.emit(compute(name, sum));
    const last: Name = `w${values.size}`;
    code.emit(compute(last, hash));
    code.emit(steps.write(inputs, addressOf(last), module.constants(toLimbs(hash.scale))));
  });
}
