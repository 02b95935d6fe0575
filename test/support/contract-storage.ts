// Puts contracts in states that would take millions of transactions to reach.
import { getStorageAt, setStorageAt } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { id, keccak256, solidityPackedKeccak256, toBeHex } from "ethers";
import type { AssociationRegistry, PrivacyPool } from "../../typechain";

const namespaceSlot = (name: string) => BigInt(keccak256(toBeHex(BigInt(id(name)) - 1n, 32))) & ~0xffn;

export const entrySlot = (mapping: bigint, key: bigint | number) =>
  BigInt(solidityPackedKeccak256(["uint256", "uint256"], [key, mapping]));

export const POOL_COUNTERS = namespaceSlot("listdao.storage.PrivacyPool");
const POOL_PEAKS = POOL_COUNTERS + 3n;
export const REGISTRY_LISTS = namespaceSlot("listdao.storage.AssociationRegistry") + 3n;
const LIST_NODES = 3n;

export async function setBits(address: string, slot: bigint, offset: bigint, width: bigint, value: number) {
  const others = BigInt(await getStorageAt(address, slot)) & ~(((1n << width) - 1n) << offset);
  await setStorageAt(address, slot, others | (BigInt(value) << offset));
}

/** The deposits that this skips have no depositor, and date from time 0. */
export async function setDepositCount(pool: PrivacyPool, count: number): Promise<void> {
  await setBits(await pool.getAddress(), POOL_COUNTERS, 128n, 32n, count);
}

/** Gives the note tree `size` leaves under made-up peaks, which it returns from the smallest up. */
export async function setNoteCount(pool: PrivacyPool, size: number): Promise<bigint[]> {
  const address = await pool.getAddress();
  await setBits(address, POOL_COUNTERS, 64n, 64n, size);
  const levels = [...size.toString(2)].toReversed().flatMap((digit, level) => (digit === "1" ? [level] : []));
  for (const level of levels) await setStorageAt(address, entrySlot(POOL_PEAKS, level), madeUpNode(level));
  return levels.map(madeUpNode);
}

/** Gives the list `count` zero words. The last one gets made-up siblings, which it returns from the lowest up. */
export async function setWordCount(registry: AssociationRegistry, pool: PrivacyPool, count: number): Promise<bigint[]> {
  const address = await registry.getAddress();
  const list = entrySlot(REGISTRY_LISTS, BigInt(await pool.getAddress()));
  await setBits(address, list, 40n, 32n, count);
  const siblings = [];
  for (let level = 0, position = count - 1; position > 0; level++, position >>= 1) {
    if (position % 2 === 0) continue;
    await setStorageAt(address, entrySlot(entrySlot(list + LIST_NODES, level), position - 1), madeUpNode(level));
    siblings.push(madeUpNode(level));
  }
  return siblings;
}

const madeUpNode = (level: number) => BigInt(id(`node at level ${level}`)) >> 8n;
