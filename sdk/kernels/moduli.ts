/** r: the order of BN254's groups, and the modulus of witnesses and hashes. */
export const SCALAR_MODULUS = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;

/** q: the modulus of the coordinates of BN254's points. */
export const BASE_MODULUS = 0x30644e72e131a029b85045b68181585d97816a916871ca8d3c208c16d87cfd47n;
