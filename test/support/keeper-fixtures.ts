import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { Transaction } from "ethers";
import { ethers, network } from "hardhat";
import pino from "pino";
import { HttpRpc } from "../../sdk/chain/rpc";
import { depositFrom, HOUR, WEEK } from "./keeper";
import { deployStack, passTime } from "./stack";

/** Alice, Bob and Mallory have made deposits 0 to 2 in the first pool, and Alice one in the second. */
export async function twoPools() {
  const stack = await deployStack({ pools: [{}, { mode: "open" }] });
  const [alice, bob, mallory, carol] = stack.accounts.slice(4);
  await depositFrom(stack.pool, alice, bob, mallory);
  await depositFrom(stack.pools[1], alice);
  return { ...stack, alice, bob, mallory, carol };
}

/** The same with all four old enough and final, early in an hour. */
export async function matureDeposits() {
  const stack = await loadFixture(twoPools);
  await passToNextHour(WEEK);
  return stack;
}

export async function passToNextHour(after = 0) {
  const { timestamp } = await ethers.provider.getBlock("latest");
  await passTime(after + HOUR - (timestamp % HOUR) + 10);
}

export const rpcAt = (urls, options = {}) => new HttpRpc(urls, { backOffMs: 1, ...options });

/** Call it in a `describe`: it gives a function that stops mining until the test ends. */
export function useManualMining() {
  afterEach(() => network.provider.send("evm_setAutomine", [true]));
  return () => network.provider.send("evm_setAutomine", [false]);
}

/** Each distinct transaction that a proxy was given, in order. */
export const sentThrough = (proxy) =>
  [...new Set(proxy.asked("eth_sendRawTransaction").flat())].map((raw) => Transaction.from(raw));

export function recordingLog() {
  const lines = [];
  return { lines, log: pino({ level: "debug" }, { write: (line) => lines.push(line) }) };
}
