import { evaluate, inverse, mod } from "./constraint-system";

/**
 * In how many independent directions a witness can be moved with no constraint noticing, to first order:
 * the number of wires less the rank of the constraints' Jacobian. Bits cannot move, so they count for none.
 */
export function degreesOfFreedom(constraints, witness) {
  const rows = constraints.map((constraint) => gradientOf(constraint, witness));
  const rowsOf = witness.map(() => new Set());
  for (const row of rows) for (const wire of row.keys()) rowsOf[wire].add(row);

  let rank = 0;
  // Gaussian elimination stays sparse if it always takes a wire that few rows hold.
  const easy = [];
  for (let wire = rarest(rowsOf); wire > 0; wire = easy.pop() ?? rarest(rowsOf)) {
    if (rowsOf[wire].size === 0) continue;
    const [pivot, ...others] = [...rowsOf[wire]].sort((a, b) => a.size - b.size);
    for (const row of others) {
      const factor = mod(row.get(wire) * inverse(pivot.get(wire)));
      for (const [column, value] of pivot) {
        add(row, column, -factor * value);
        rowsOf[column][row.has(column) ? "add" : "delete"](row);
      }
    }
    for (const column of pivot.keys()) {
      rowsOf[column].delete(pivot);
      if (rowsOf[column].size === 1) easy.push(column);
    }
    rank++;
  }
  // Wire 0 is the constant 1.
  return witness.length - 1 - rank;
}

function gradientOf([a, b, c], witness) {
  const row = new Map();
  for (const [terms, factor] of [
    [a, evaluate(b, witness)],
    [b, evaluate(a, witness)],
    [c, -1n],
  ]) {
    for (const [wire, coefficient] of terms) add(row, wire, coefficient * factor);
  }
  row.delete(0);
  return row;
}

function add(row, wire, amount) {
  const sum = mod((row.get(wire) ?? 0n) + amount);
  if (sum === 0n) row.delete(wire);
  else row.set(wire, sum);
}

/** The wire that the fewest rows hold, or 0 when no row is left. */
function rarest(rowsOf) {
  let [best, fewest] = [0, Number.POSITIVE_INFINITY];
  for (let wire = 1; wire < rowsOf.length && fewest > 1; wire++) {
    const { size } = rowsOf[wire];
    if (size > 0 && size < fewest) [best, fewest] = [wire, size];
  }
  return best;
}
