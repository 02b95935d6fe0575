import { ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { deployStack } from "./stack";

export const DELAY = 2 * 86_400;

/** Two pools behind a timelock of two days, whose proposer is account 0. For `loadFixture`. */
export async function timelockedStack() {
  const [proposer, alice] = await ethers.getSigners();
  const stack = await deployStack({ timelock: { proposers: [proposer] }, pools: [{}, {}] });
  return { ...stack, alice, timelock: await ethers.getContractAt("TimelockController", stack.deployment.timelock) };
}

export const callTo = (contract, name, ...args) => [
  contract.target,
  0,
  contract.interface.encodeFunctionData(name, args),
];

let salts = 0;

/** Schedules one call by itself, or several as a batch. */
export async function schedule(timelock, ...calls) {
  const batch = calls.length > 1 ? "Batch" : "";
  const columns = batch ? [0, 1, 2].map((i) => calls.map((call) => call[i])) : calls[0];
  const operation = [...columns, ZeroHash, batch ? ethers.id(`${++salts}`) : ZeroHash];
  const delay = await timelock.getMinDelay();
  const receipt = await (await timelock[`schedule${batch}`](...operation, delay)).wait();
  const id = await timelock[`hashOperation${batch}`](...operation);
  return {
    id,
    transactionHash: receipt.hash,
    readyAt: (await receipt.getBlock()).timestamp + Number(delay),
    execute: () => timelock[`execute${batch}`](...operation),
    cancel: () => timelock.cancel(id),
  };
}
