import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import { ZeroHash } from "ethers";
import type { RecordedAccount } from "../records/format";
import { sum } from "./formula";

/** All that each account has ever been awarded, by its lower-case address. */
export type Awards = ReadonlyMap<string, RecordedAccount>;

const NO_AWARD: RecordedAccount = { cumulativeAmount: 0n, heldAmount: 0n, isApproved: false, isSanctioned: false };

export const totalOf = (awards: Awards): bigint =>
  sum([...awards.values()].map(({ cumulativeAmount, heldAmount }) => cumulativeAmount + heldAmount));

export const isHeld = (payout: bigint, account: RecordedAccount | undefined, kycThreshold: bigint | undefined) =>
  kycThreshold !== undefined && payout >= kycThreshold && !account?.isApproved;

/** Adds a period's payouts, and marks who was sanctioned at its end. */
export function withPayouts(
  before: Awards,
  payouts: ReadonlyMap<string, bigint>,
  sanctioned: ReadonlyMap<string, unknown>,
  kycThreshold: bigint | undefined,
): Awards {
  const after = new Map<string, RecordedAccount>();
  for (const address of new Set([...before.keys(), ...payouts.keys()])) {
    const account = { ...(before.get(address) ?? NO_AWARD), isSanctioned: sanctioned.has(address) };
    const payout = payouts.get(address) ?? 0n;
    account[isHeld(payout, account, kycThreshold) ? "heldAmount" : "cumulativeAmount"] += payout;
    after.set(address, account);
  }
  return after;
}

/** Releases what these accounts have on hold, and holds none of their later payouts. */
export function withApprovals(before: Awards, addresses: readonly string[]): Awards {
  const after = new Map(before);
  for (const address of addresses) {
    const account = after.get(address) ?? NO_AWARD;
    const cumulativeAmount = account.cumulativeAmount + account.heldAmount;
    after.set(address, { ...account, cumulativeAmount, heldAmount: 0n, isApproved: true });
  }
  return after;
}

export interface ClaimTree {
  /** Zero if there is no leaf. */
  root: string;
  proofOf(address: string): string[] | null;
}

/** It has a leaf for each account that is not sanctioned and has an amount that is not on hold. */
export function claimTreeOf(awards: Awards): ClaimTree {
  const leaves = [...awards]
    .filter(([, account]) => account.cumulativeAmount > 0n && !account.isSanctioned)
    .map(([address, account]): [string, bigint] => [address, account.cumulativeAmount]);
  if (leaves.length === 0) return { root: ZeroHash, proofOf: () => null };

  const merkleTree = StandardMerkleTree.of(leaves, ["address", "uint256"]);
  const { tree: nodes, values } = merkleTree.dump();
  const places = new Map(values.map(({ value: [address], treeIndex }) => [address, treeIndex]));
  return {
    root: merkleTree.root,
    // The library's `getProof` hashes each proof again to check it, which costs several times the whole tree.
    proofOf(address) {
      const leaf = places.get(address);
      if (leaf === undefined) return null;
      const proof: string[] = [];
      for (let node = leaf; node > 0; node = (node - 1) >> 1) proof.push(nodes[node % 2 ? node + 1 : node - 1] ?? "");
      return proof;
    },
  };
}
