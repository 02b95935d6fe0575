/** What a chain charges, in gas, for the work whose price differs between chains and forks. */
export interface GasPrices {
  /** The first write to a storage slot in a transaction, if the slot was empty. */
  newSlot: bigint;
  /** The same, if it was not. */
  changedSlot: bigint;
  /** The first read of a slot in a transaction. */
  readSlot: bigint;
  newAccount: bigint;
  /** A transaction with no data. On Arbitrum this and `dataByte` include the cost of posting it to Ethereum. */
  transaction: bigint;
  dataByte: bigint;
  /** The highest gas limit that a transaction may have. */
  mostPerTransaction: bigint;
}

/** EIP-7825. */
export const TRANSACTION_GAS_CAP = 2n ** 24n;

export const PRAGUE_PRICES: GasPrices = {
  newSlot: 22_100n,
  changedSlot: 5_000n,
  readSlot: 2_100n,
  newAccount: 32_000n,
  transaction: 21_000n,
  dataByte: 40n,
  mostPerTransaction: TRANSACTION_GAS_CAP,
};

/** The most that one call can do of each kind of work. */
export interface Work {
  /** A gas limit that is enough for all of it at Prague's prices. */
  pragueLimit: bigint;
  newSlots?: number;
  changedSlots?: number;
  readSlots?: number;
  newAccounts?: number;
  dataBytes: number;
}

/**
 * Prices up to these need no surcharge: a node's estimate is a little high, and Amsterdam's calldata floor is not an
 * extra charge.
 */
const ORDINARY = { transaction: 25_000n, dataByte: 80n };
/** The price of a rollup's data moves between the probe and the block. */
const DATA_HEADROOM = 2n;

const above = (price: bigint, usual: bigint): bigint => (price > usual ? price - usual : 0n);

/** What a chain charges above Prague's prices for the state that some work touches. */
export function stateSurcharge(work: Omit<Work, "pragueLimit" | "dataBytes">, prices: GasPrices): bigint {
  const rise = (kind: keyof GasPrices, count = 0) => BigInt(count) * above(prices[kind], PRAGUE_PRICES[kind]);
  return (
    rise("newSlot", work.newSlots) +
    rise("changedSlot", work.changedSlots) +
    rise("readSlot", work.readSlots) +
    rise("newAccount", work.newAccounts)
  );
}

/** The gas that a rollup such as Arbitrum charges for posting a transaction to Ethereum. */
export const postingGas = (dataBytes: number, prices: GasPrices): bigint =>
  above(prices.transaction, ORDINARY.transaction) + BigInt(dataBytes) * above(prices.dataByte, ORDINARY.dataByte);

/** The gas that is enough for some work on a chain. It can be more than one transaction may have. */
export const gasFor = (work: Work, prices: GasPrices): bigint =>
  work.pragueLimit + stateSurcharge(work, prices) + DATA_HEADROOM * postingGas(work.dataBytes, prices);

/** The same, capped at the chain's limit for a transaction. The worst case is rare, and a higher limit would always fail. */
export function gasLimitFor(work: Work, prices: GasPrices): bigint {
  const gas = gasFor(work, prices);
  return gas - above(gas, prices.mostPerTransaction);
}

// Adding a note costs a hash for each carry, and the number of carries depends on the position that the note gets
// when it is mined. An estimate is for today's position, so these cover the worst one, with room for a token and an
// oracle. Unused gas is not charged. They hold at Prague's prices: the functions below give the limits to send with.
export const DEPOSIT_GAS_LIMIT = 1_200_000n;
export const WITHDRAW_GAS_LIMIT = 1_600_000n;
export const CHECKPOINT_GAS_LIMIT = 1_000_000n;

/** New slots: the pool's counters, a peak of the tree, the depositor, the pool's token balance, and one for a token's own use. */
export const depositGasLimit = (prices: GasPrices): bigint =>
  gasLimitFor({ pragueLimit: DEPOSIT_GAS_LIMIT, newSlots: 5, changedSlots: 4, readSlots: 50, dataBytes: 68 }, prices);

/** A proof, its nullifier, its change and its event. However many notes are added, only one has a long run of carries. */
const FURTHER_NOTE_GAS_LIMIT = 400_000n;

/** New slots: each note's nullifier and a peak, and two payees' token balances. New accounts: the two payees. */
export const withdrawGasLimit = (prices: GasPrices, notes = 1): bigint =>
  gasLimitFor(
    {
      pragueLimit: WITHDRAW_GAS_LIMIT + BigInt(notes - 1) * FURTHER_NOTE_GAS_LIMIT,
      newSlots: 2 + 2 * notes,
      changedSlots: 3 + notes,
      readSlots: 56 + 4 * notes,
      newAccounts: 2,
      dataBytes: notes === 1 ? 644 : 292 + 416 * notes,
    },
    prices,
  );

/** New slots: the nullifier, the depositor's token balance, and one for a token's own use. */
export const exitGasLimit = (prices: GasPrices): bigint =>
  gasLimitFor(
    { pragueLimit: WITHDRAW_GAS_LIMIT, newSlots: 3, changedSlots: 4, readSlots: 20, newAccounts: 1, dataBytes: 420 },
    prices,
  );

export const checkpointGasLimit = (prices: GasPrices): bigint =>
  gasLimitFor({ pragueLimit: CHECKPOINT_GAS_LIMIT, newSlots: 1, changedSlots: 1, readSlots: 40, dataBytes: 4 }, prices);

/** With room for a token behind a proxy that keeps more than the allowance. */
export const approveGasLimit = (prices: GasPrices): bigint =>
  gasLimitFor({ pragueLimit: 150_000n, newSlots: 2, changedSlots: 2, readSlots: 10, dataBytes: 68 }, prices);
