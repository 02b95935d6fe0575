import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { ethers } from "hardhat";
import pino from "pino";
import { type DaemonOptions, runDaemon } from "../../keeper/daemon";
import { Monitor } from "../../keeper/monitoring/monitor";
import { HttpRpc } from "../../sdk/chain/rpc";
import { eventually } from "./cli";
import { depositFrom, HOUR, keeperOptions, WEEK } from "./keeper";
import { deployStack, passTime } from "./stack";

async function deployWithDeposits() {
  const stack = await deployStack();
  const [, alice, bob, mallory] = stack.accounts;
  await depositFrom(stack.pool, alice, bob, mallory);
  const { timestamp } = await ethers.provider.getBlock("latest");
  await passTime(WEEK + HOUR - (timestamp % HOUR));
  return { ...stack, alice, bob, mallory };
}

/** Alice's deposit 0, Bob's 1 and Mallory's 2 are old enough, and an hour has just begun. */
export const weekOldDeposits = () => loadFixture(deployWithDeposits);

const running = new Set<() => Promise<unknown>>();

/** A real daemon in this process, with account 0's key and quick rounds. Call `stopDaemons` after each test. */
export function startDaemon(stack: Awaited<ReturnType<typeof deployStack>>, overrides: Partial<DaemonOptions> = {}) {
  const logs: Record<string, string>[] = [];
  const log = pino({ formatters: { level: (level) => ({ level }) } }, { write: (line) => logs.push(JSON.parse(line)) });
  const monitor = new Monitor(log);
  const stopping = new AbortController();
  const { signal } = stopping;
  const ended = runDaemon({
    ...keeperOptions(stack),
    databaseUrl: ":memory:",
    roundIntervalMs: 20,
    rpc: new HttpRpc(stack.rpcUrl, { backOffMs: 1, signal }),
    monitor,
    log,
    signal,
    ...overrides,
  });
  let failure: unknown;
  const settled = ended.catch((error) => {
    failure = error;
  });
  const stop = () => {
    stopping.abort();
    return settled;
  };
  running.add(stop);
  const until = <T>(probe: () => T | Promise<T>) =>
    eventually(() => (failure ? Promise.reject(failure) : probe()), `${probe}`);

  return {
    monitor,
    logs,
    ended,
    stop,
    until,
    /** Waits for a good round that began after this call. */
    nextRound() {
      const { succeeded } = monitor.rounds;
      return until(() => monitor.rounds.succeeded > succeeded + 1);
    },
    alert: (name: string) => until(() => monitor.alerts.find((alert) => alert.name === name)),
    calm: () => until(() => monitor.lastRound && monitor.alerts.length === 0),
  };
}

export async function stopDaemons() {
  await Promise.all([...running].map((stop) => stop()));
  running.clear();
}
