import { expect } from "chai";

export function expectRevert(contract, call, error, ...args) {
  return expect(call)
    .to.be.revertedWithCustomError(contract, error)
    .withArgs(...args);
}

/**
 * Asserts all of a contract's counted events in a transaction, each as its name and what follows `sequence` and
 * `timestamp`. Those two are checked against `eventCount` and the block.
 */
export async function expectEvents(contract, transaction, ...expected) {
  const receipt = await (await transaction).wait();
  const { timestamp } = await receipt.getBlock();
  const count = await contract.eventCount({ blockTag: receipt.blockNumber });
  const existed = (await receipt.provider.getCode(contract.target, receipt.blockNumber - 1)) !== "0x";
  const first = existed ? await contract.eventCount({ blockTag: receipt.blockNumber - 1 }) : 0n;

  expect(countedEvents(contract, receipt.logs).map(({ name, args }) => [name, ...args.toArray(true)])).to.deep.equal(
    expected.map(([name, ...args], i) => [name, first + BigInt(i), timestamp, ...args.map(addressOrValue)]),
  );
  expect(count).to.equal(first + BigInt(expected.length));
}

const addressOrValue = (value) => value.target ?? value.address ?? value;

/** Asserts that a contract's whole history is numbered from 0 up to `eventCount`. */
export async function expectNoGaps(contract) {
  const sequences = countedEvents(contract, await contract.queryFilter("*")).map(({ args }) => args.sequence);
  expect(sequences).to.deep.equal(Array.from({ length: Number(await contract.eventCount()) }, (_, i) => i));
}

// OpenZeppelin's own events. All but the first, which only deployment emits, have a counted twin.
const UNCOUNTED = ["Initialized", "RoleGranted", "RoleRevoked", "Upgraded"];

function countedEvents(contract, logs) {
  return logs
    .filter((log) => log.address === contract.target)
    .map((log) => contract.interface.parseLog(log))
    .filter(({ name }) => !UNCOUNTED.includes(name));
}
