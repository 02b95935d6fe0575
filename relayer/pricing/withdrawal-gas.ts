import { max } from "../../sdk/chain/transactions/fees";
import { type GasPrices, postingGas, stateSurcharge } from "../../sdk/protocol/gas";

/** What the gas of one pool's withdrawals depends on, as of one block. */
export interface GasFacts {
  prices: GasPrices;
  noteCount: number;
  /** False for a pool with a denomination, whose withdrawals add no note. */
  makesChange: boolean;
  /** What one call of the tree's hasher takes. */
  hashGas: bigint;
  /** What one question to the sanctions oracle takes, if the pool has one. */
  oracleGas?: bigint;
  /** What sending the pool's token to a new address takes, if the pool is of a token. */
  transferGas?: bigint;
}

// The pool's own work at Prague's prices, data included. test/relayer/fee.test.ts holds these to real withdrawals.
const TRANSACTION = 57_000n;
/** The verifier, the nullifier and the event. */
const NOTE = 262_000n;
/** Storing a peak, and reaching the hasher. */
const CHANGE = 6_500n;
/** Reading a peak, and calling the hasher. */
const CARRY = 2_600n;
const ETH_TO_NEW_ACCOUNT = 34_500n;
const ETH_TO_RELAYER = 7_000n;
/** Reaching the token, and the second transfer, which is to an account that has a balance. */
const TOKEN_TO_RELAYER = 12_500n;
const REACHING_ORACLE = 2_500n;

/** The bytes that a rollup cannot compress. */
const BYTES = { transaction: 100, note: 400 };
/** How many notes others may add between a trial and its mining. The trial is repeated every few seconds. */
const NOTES_AHEAD = 4_096;

/** Adding a note costs a hash for each carry of a binary count. This gives those of `added` notes in a row. */
function carriesAt(noteCount: number, added: number): bigint {
  const ones = (count: number) => count.toString(2).replaceAll("0", "").length;
  return BigInt(added + ones(noteCount) - ones(noteCount + added));
}

const carryGas = ({ hashGas, prices }: GasFacts) => hashGas + CARRY + stateSurcharge({ readSlots: 1 }, prices);

const posting = (notes: number, { prices }: GasFacts) => postingGas(BYTES.transaction + notes * BYTES.note, prices);

/** Sending ETH to an address that has never been used, as a refund does. */
export const newAccountGas = ({ prices }: GasFacts): bigint =>
  ETH_TO_NEW_ACCOUNT + stateSurcharge({ newAccounts: 1 }, prices);

/** The mean gas of a withdrawal from so many notes to a new address. A change note has one carry on average. */
export function meanGas(facts: GasFacts, notes: number): bigint {
  const { prices, makesChange, oracleGas, transferGas } = facts;
  const payees =
    transferGas === undefined
      ? newAccountGas(facts) + ETH_TO_RELAYER
      : transferGas + TOKEN_TO_RELAYER + stateSurcharge({ changedSlots: 1 }, prices);
  const oracle = oracleGas === undefined ? 0n : REACHING_ORACLE + 2n * oracleGas;
  const change = makesChange ? CHANGE + stateSurcharge({ changedSlots: 1 }, prices) + carryGas(facts) : 0n;
  const note = NOTE + stateSurcharge({ newSlots: 1 }, prices) + change;
  const shared = TRANSACTION + stateSurcharge({ changedSlots: 1, readSlots: 6 }, prices) + oracle + payees;
  return shared + posting(notes, facts) + BigInt(notes) * note;
}

/** What the next `changes` notes take above the mean. It is negative where they have few carries. */
export function carriesAboveMean(facts: GasFacts, changes: number): bigint {
  const { noteCount, prices } = facts;
  // A tree that reaches a power of two stores a peak in a slot that was never used.
  const opensLevel = (noteCount + changes).toString(2).length > noteCount.toString(2).length;
  const level = opensLevel ? prices.newSlot - prices.changedSlot : 0n;
  return (carriesAt(noteCount, changes) - BigInt(changes)) * carryGas(facts) + level;
}

/** What to add to a trial's gas, so that it is enough wherever its `changes` notes are put. */
export function gasMargin(facts: GasFacts, notes: number, changes: number): bigint {
  const { noteCount, prices } = facts;
  let most = 0n;
  for (let ahead = 0; ahead <= NOTES_AHEAD; ahead++) most = max(most, carriesAt(noteCount + ahead, changes));
  const carries = (most - carriesAt(noteCount, changes)) * carryGas(facts);
  // Each call on the way keeps a 64th of the gas back, and the price of a rollup's data moves.
  return ((carries + prices.newSlot) * 17n) / 16n + posting(notes, facts);
}
