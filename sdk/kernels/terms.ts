/**
 * The offsets within one term of a constraint, as a .zkey holds it. The first three are 32-bit indexes, where matrix 0
 * is A and 1 is B. The factor is stored times 2^512.
 */
export const TERM = { matrix: 0, constraint: 4, signal: 8, factor: 12, bytes: 44 } as const;
