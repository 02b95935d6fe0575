import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keccak256, parseEther, toQuantity } from "ethers";
import { network } from "hardhat";
import { poolAbi } from "../../../sdk/chain/contracts";
import { scratchDir } from "../../support/cli";
import { seeded, seededFaults, withoutOldState } from "../../support/faults";
import { HOUR, settingsOf } from "../../support/keeper";
import { HANG_UP, headNumber, mineBlocks, startProxy } from "../../support/proxy";
import { oneAtATime, startProcess } from "./processes";

export const SOAK_FINALITY = 8;
const KILL_POINTS = ["while indexing", "between storing and broadcasting", "after broadcasting"];

const DEEPEST_REORG = 5;
/** After this many looks at the head with nothing sent, the keeper has run out of work. */
const IDLE_LOOKS = 8;

export const chain = (method, ...params) => network.provider.send(method, params);

export function sendDeposit(pool, { address }, precommitment) {
  const value = parseEther("1");
  const data = poolAbi.encodeFunctionData("deposit", [precommitment, value]);
  return chain("eth_sendTransaction", {
    from: address,
    to: pool.target,
    data,
    value: toQuantity(value),
    gas: "0x124f80",
  });
}

/** A seeded history of deposits and changes to a blocklist, an hour at a time. The same seed gives the same history. */
export function seededStory({ pools, accounts }, seed) {
  const random = seeded(`story ${seed}`);
  const [clean, ...suspects] = accounts.slice(1, 6);
  const story = {
    hours: 0,
    /** Never empty, as a file with no address is refused. */
    blocked: new Set([accounts[19].address]),
    async nextHour() {
      for (const depositor of [clean, random.pick(suspects)]) {
        await sendDeposit(random.pick(pools), depositor, 1 + random.below(2 ** 30));
        await mineBlocks(1);
      }
      const { address } = random.pick(suspects);
      if (random.below(2) === 0 && !story.blocked.delete(address)) story.blocked.add(address);
      await chain("evm_increaseTime", HOUR);
      // Now and then so many blocks pass that a node drops the deposits' state.
      await mineBlocks(story.hours++ % 5 === 0 ? 90 : SOAK_FINALITY + 1);
    },
  };
  return story;
}

/** Blocks that a reorg will take away, with a deposit whose id another will get. */
function doomedForks({ pool, accounts }, random) {
  let fork;
  const forks = {
    reorgs: 0,
    async end() {
      if (!fork) return;
      const height = await headNumber();
      await chain("evm_revert", fork.snapshot);
      await chain("evm_increaseTime", 1);
      await mineBlocks(height - fork.base + 1);
      forks.reorgs++;
      fork = undefined;
    },
    /** Called at every request, so that a reorg can fall between any two. */
    async stir() {
      if (fork) {
        if (random.below(40) === 0 || (await headNumber()) - fork.base >= DEEPEST_REORG) await forks.end();
      } else if (random.below(60) === 0) {
        fork = { snapshot: await chain("evm_snapshot"), base: await headNumber() };
        await sendDeposit(pool, accounts[10], 1);
        await mineBlocks(1);
      }
    },
  };
  return forks;
}

/**
 * Runs a real keeper process behind a faulty node, killing and restarting it until both targets are met. Then the
 * faults end, and the keeper gets one more hour. Automining must be off: blocks come as the keeper looks for them.
 */
export async function soak(stack, { seed, faults: faultTarget, kills: killTarget, tooWide, onKill }) {
  const dir = scratchDir();
  const [blocklist, database] = [join(dir, "blocklist.txt"), join(dir, "keeper.sqlite")];
  const random = seeded(`soak ${seed}`);
  const [story, faults, forks] = [seededStory(stack, seed), seededFaults(seed), doomedForks(stack, random)];
  const kills = Object.fromEntries(KILL_POINTS.map((point) => [point, 0]));
  const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);
  const seen = new Set();
  let life;

  async function nextHour() {
    await forks.end();
    await story.nextHour();
    writeFileSync(`${blocklist}.new`, [...story.blocked].join("\n"));
    renameSync(`${blocklist}.new`, blocklist);
  }

  async function kill(request) {
    const { point, child } = life;
    if (point === "while indexing") {
      // Soon after it has its logs, when it checks or stores them.
      const answer = await request.forward();
      life.timer ??= setTimeout(() => child.kill(), random.below(12));
      return answer;
    }
    if (point === "after broadcasting") await request.forward();
    life.unanswered = keccak256(request.params[0]);
    child.kill();
    return HANG_UP;
  }

  async function answer(request) {
    const { method, params } = request;
    const isNewSend = method === "eth_sendRawTransaction" && !seen.has(params[0]);
    if (isNewSend) seen.add(params[0]);
    if (isNewSend) life.looks = 0;
    if (method === "eth_getBlockByNumber" && params[0] === "latest") {
      if (life.point && ++life.looks % IDLE_LOOKS === 0) await nextHour();
      await chain("evm_increaseTime", 12);
      await mineBlocks(1);
    }
    if (!life.point) return request.forward();

    const isAtPoint = life.point === "while indexing" ? method === "eth_getLogs" : isNewSend;
    // Finality is the last step of indexing, and the timer must not fire later than that.
    if (life.timer && params[0] === "finalized" && life.child.kill()) return HANG_UP;
    if (isAtPoint && life.passes-- <= 0) return kill(request);
    await forks.stir();
    const pruned = life.isPruned ? await withoutOldState(request) : undefined;
    return pruned ?? (await faults.intercept(request)) ?? request.forward();
  }

  const inTurn = oneAtATime();
  const proxy = await startProxy((request) => inTurn(() => answer(request)));
  const env = {
    ...settingsOf(stack),
    RPC_URL: ["a", "b", "c"].map((name) => `${proxy.url}/${name}`).join(),
    RPC_TIMEOUT: "0.5",
    ROUND_INTERVAL: "0.001",
    FINALITY_DEPTH: `${SOAK_FINALITY}`,
    DATABASE_URL: database,
    BLOCKLISTS: blocklist,
  };

  async function run(plan, args = [], settings = {}) {
    const child = startProcess(["keeper", ...args], { ...env, ...settings });
    life = { ...plan, child, looks: 0 };
    const { code, isKilled } = await child.ended;
    clearTimeout(life.timer);
    proxy.requests.length = 0;
    if (!isKilled && (plan.point || code !== 0)) throw new Error(`It ended by itself, with ${code}: ${child.tail()}`);
  }

  try {
    while (
      total(kills) < killTarget ||
      total(faults.counts) + forks.reorgs < faultTarget ||
      (faults.counts["too wide"] ?? 0) < tooWide
    ) {
      await inTurn(nextHour);
      const point = KILL_POINTS[total(kills) % KILL_POINTS.length];
      await run({ point, passes: random.below(4), isPruned: random.below(2) === 0 });
      kills[point]++;
      await onKill({ database, hash: life.unanswered, kills: total(kills) });
    }
    await inTurn(nextHour);
    await run({}, ["--once"], { RPC_TIMEOUT: "60" });
  } finally {
    life?.child.kill();
    proxy.close();
  }
  return { hours: story.hours, kills, faults: { ...faults.counts, reorg: forks.reorgs }, database };
}
