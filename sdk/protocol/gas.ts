// Adding a note costs a hash for each carry, and the number of carries depends on the position that the note gets
// when it is mined. An estimate is for today's position, so these cover the worst one, with room for a token and an
// oracle. Unused gas is not charged.
export const DEPOSIT_GAS_LIMIT = 1_200_000n;
export const WITHDRAW_GAS_LIMIT = 1_600_000n;
export const CHECKPOINT_GAS_LIMIT = 1_000_000n;
