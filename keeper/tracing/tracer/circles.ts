import { addTo, sum } from "./amounts";

/** The whole, for the fractions below. */
export const WHOLE = 1n << 256n;

/**
 * Within a block money can run in a circle, any number of times. Given the weight that starts at each payment, and the fraction
 * that each hands on to the others, this gives the weight that passes through each in all. It solves the linear equations by
 * elimination, and gives nothing if weight could never leave, or if `spend` refuses the work.
 */
export function throughput(
  start: ReadonlyMap<string, bigint>,
  handedOn: ReadonlyMap<string, ReadonlyMap<string, bigint>>,
  spend: (work: number) => boolean,
): Map<string, bigint> | undefined {
  const rows = new Map([...handedOn].map(([id, row]) => [id, new Map(row)]));
  const entering = new Map(start);
  const eliminated = [];
  for (const [id, row] of rows) {
    rows.delete(id);
    const leaving = WHOLE - (row.get(id) ?? 0n);
    row.delete(id);
    const feeders = [...rows].filter(([, other]) => other.has(id));
    // Less than this leaves only through rounding.
    if (leaving < WHOLE >> 128n || !spend(rows.size + feeders.length * row.size)) return undefined;
    const entered = entering.get(id) ?? 0n;
    for (const [next, fraction] of row) addTo(entering, next, (entered * fraction) / leaving);
    const fed = feeders.map(([feeder, other]) => {
      const part = other.get(id) ?? 0n;
      other.delete(id);
      for (const [next, fraction] of row) addTo(other, next, (part * fraction) / leaving);
      return { feeder, part };
    });
    eliminated.push({ id, entered, leaving, fed });
  }

  const passing = new Map<string, bigint>();
  for (const { id, entered, leaving, fed } of eliminated.reverse()) {
    const fedIn = sum(fed.map(({ feeder, part }) => (passing.get(feeder) ?? 0n) * part));
    passing.set(id, (entered * WHOLE + fedIn) / leaving);
  }
  return passing;
}
