import { AbiCoder, keccak256, MaxUint256, ZeroAddress } from "ethers";

/** The terms of a withdrawal, as `IPrivacyPool.Withdrawal`. */
export interface Withdrawal {
  recipient: string;
  relayer: string;
  fee: bigint;
  refund: bigint;
  deadline: bigint;
  requireCanonical: boolean;
}

/** One pool on one chain. A proof works for no other. */
export interface PoolId {
  chainId: number;
  address: string;
}

/** The notes of one `withdrawMany`, in the order in which their proofs are sent. */
export interface SpentNotes {
  noteRoot: bigint;
  association: bigint;
  spends: readonly { nullifier: bigint; amount: bigint }[];
}

/** The most notes that `withdrawMany` takes. The fewest is two. */
export const MAX_NOTES_PER_WITHDRAWAL = 8;

const WITHDRAW_ACTION = 1;
const EXIT_ACTION = 2;
const DISCLOSE_ACTION = 3;
const WITHDRAW_MANY_ACTION = 4;
const TERMS_TYPE =
  "(address recipient,address relayer,uint256 fee,uint256 refund,uint256 deadline,bool requireCanonical)";
const NO_TERMS: Withdrawal = {
  recipient: ZeroAddress,
  relayer: ZeroAddress,
  fee: 0n,
  refund: 0n,
  deadline: 0n,
  requireCanonical: false,
};

/** Terms with no relayer, no refund and no deadline unless given. They are canonical only, unless told otherwise. */
export function withdrawalTerms(terms: Pick<Withdrawal, "recipient"> & Partial<Withdrawal>): Withdrawal {
  // Not a spread: that would let `requireCanonical: undefined` through, to be encoded as false.
  const { relayer = ZeroAddress, fee = 0n, refund = 0n, deadline = MaxUint256, requireCanonical = true } = terms;
  return { recipient: terms.recipient, relayer, fee, refund, deadline, requireCanonical };
}

export const withdrawalContext = (pool: PoolId, terms: Withdrawal): bigint =>
  contextOf(pool, WITHDRAW_ACTION, [TERMS_TYPE], [terms]);

/** The one context of all the proofs of a `withdrawMany`. */
export const withdrawManyContext = (
  pool: PoolId,
  terms: Withdrawal,
  { noteRoot, association, spends }: SpentNotes,
): bigint =>
  contextOf(
    pool,
    WITHDRAW_MANY_ACTION,
    [TERMS_TYPE, "uint256", "uint256", "uint256[]", "uint256[]"],
    [terms, noteRoot, association, spends.map(({ nullifier }) => nullifier), spends.map(({ amount }) => amount)],
  );

export const exitContext = (pool: PoolId): bigint => contextOf(pool, EXIT_ACTION, [TERMS_TYPE], [NO_TERMS]);

export const disclosureContext = (pool: PoolId, message: string): bigint =>
  contextOf(pool, DISCLOSE_ACTION, ["string"], [message]);

function contextOf(pool: PoolId, action: number, types: string[], values: unknown[]): bigint {
  const encoded = AbiCoder.defaultAbiCoder().encode(
    ["uint256", "address", "uint8", ...types],
    [pool.chainId, pool.address, action, ...values],
  );
  return BigInt(keccak256(encoded)) >> 8n;
}
