import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { parseUnits, Transaction, toQuantity } from "ethers";
import { newSqliteFile } from "../../support/databases";
import { HOUR, listedIds, settingsOf } from "../../support/keeper";
import { stoppedAt } from "../../support/ordinary-nodes";
import { HANG_UP } from "../../support/proxy";
import { cappingFees, flashbotsProtect } from "../../support/sending-nodes";
import { isSend } from "./conditions";
import { chain, SOAK_FINALITY } from "./keeper";
import { passTime } from "./story";

/** A vote that an outage held back waits for the next hour, which comes after this many rounds with nothing sent. */
const IDLE_ROUNDS = 6;
const MOST_ROUNDS = 400;

export const KEEPER_EPISODES = [
  "finality stalled (keeper)",
  "every URL stopped a week ago (oracle)",
  "a cancellation through Flashbots (keeper)",
  "a private RPC down while fees climb (keeper)",
  "a private RPC that caps fees (keeper)",
];

/** Keeper daemons, with the oracle as their one source. */
export function disturbedKeeper(stack, network, nextKills) {
  const settings = {
    ...settingsOf(stack),
    RPC_TIMEOUT: "2",
    ROUND_INTERVAL: "0.001",
    FINALITY_DEPTH: `${SOAK_FINALITY}`,
    DATABASE_URL: newSqliteFile(),
    SANCTIONS_ORACLE: stack.oracle.target,
  };
  // The network gives each process its own.
  delete settings.RPC_URL;

  /** Runs one daemon after another until `isDone`. With `privateNode`, that is where their transactions go. */
  async function runUntil(isDone, { episode = undefined, privateNode = undefined, kills = [] }) {
    let [rounds, idle] = [0, 0];
    network.episode = async (request, who) => {
      if (isSend(request)) idle = 0;
      // Each round reads its nonce once.
      if (who === "keeper" && request.method === "eth_getTransactionCount") {
        rounds++;
        await passTime(++idle % IDLE_ROUNDS === 0 ? HOUR : 20, 1);
      }
      return request.path.endsWith("/private") ? privateNode(request) : episode?.(request, who);
    };
    for (let [starts, hasEnded] = [0, false]; !hasEnded; ) {
      const run = network.start("keeper", ["keeper"], {
        ...settings,
        SANCTIONS_ORACLE_RPC_URL: network.urlsFor("oracle").join(),
        PRIVATE_RPC_URL: privateNode && network.privateUrl,
      });
      if (kills.length > 0) network.planKill("keeper", run, kills.shift());
      while (!run.isOver && !hasEnded && rounds < MOST_ROUNDS) {
        await sleep(50);
        hasEnded = await isDone(run);
      }
      run.kill();
      await run.ended;
      network.killer = undefined;
      expect(hasEnded || (rounds < MOST_ROUNDS && ++starts < 12), `It got nowhere: ${run.tail()}`).to.equal(true);
    }
    network.episode = undefined;
  }

  const areListed = async (ids) => (await listedIds(stack)).filter((id) => ids.includes(id)).length;

  async function whileFinalityStalls() {
    const stalled = finalizedStoppedAt(network.weekAgo);
    await runUntil(({ stdout }) => stdout.includes("stalled_finality"), { episode: stalled });
    network.count("finality stalled", "keeper");
  }

  async function whileTheOracleIsStale(ids) {
    const stale = stoppedAt(network.weekAgo);
    const episode = (request, who) => (who === "oracle" ? stale(request) : undefined);
    await runUntil(({ stdout }) => stdout.includes("has a node that is behind"), { episode });
    expect(await areListed(ids)).to.equal(0);
    network.count("every URL stopped a week ago", "oracle");
  }

  /** The private node holds the first vote back, and one of its depositors is sanctioned meanwhile. */
  async function untilAVoteIsCancelled(sanction) {
    const protect = flashbotsProtect();
    let [held, cancellation] = [];
    async function privateNode(request) {
      const sent = Transaction.from(request.params[0]);
      if (sent.to === sent.from && sent.nonce === held?.nonce) cancellation ??= sent;
      // What follows is left to the next daemon.
      if (sent.nonce > held?.nonce) return { result: sent.hash };
      if (held || sent.to !== stack.registry.target) return protect(request);
      held = sent;
      await sanction();
      // Longer than the oracle's node may lag.
      await passTime(300, 6);
      return { result: sent.hash };
    }
    await runUntil(async () => cancellation && (await stack.accounts[0].getNonce()) > held.nonce, { privateNode });
    network.count("a cancellation through Flashbots", "keeper");
  }

  return {
    async admit(ids, sanction) {
      await whileFinalityStalls();
      await whileTheOracleIsStale(ids);
      await untilAVoteIsCancelled(sanction);
      await runUntil(async () => (await areListed(ids)) === ids.length, { kills: nextKills("keeper") });
    },

    /** The private node is down while the base fee is high, and comes back with a cap below what was bid meanwhile. */
    async remove(depositId) {
      const capped = cappingFees(parseUnits("20", 9));
      const setBaseFee = async (gwei) => {
        await chain("hardhat_setNextBlockBaseFeePerGas", toQuantity(parseUnits(gwei, 9)));
        await passTime(12, 1);
      };
      await setBaseFee("40");
      const climb = ["45", "50", "55", "60", "65", "1"];
      async function privateNode(request) {
        if (climb.length === 0) {
          const refused = await capped(request);
          if (refused) network.count("a private RPC that caps fees", "keeper");
          return refused;
        }
        network.count("a private RPC down while fees climb", "keeper");
        await setBaseFee(climb.shift());
        return HANG_UP;
      }
      network.spared = ["no base fee"];
      await runUntil(async () => (await areListed([depositId])) === 0, { privateNode });
      network.spared = [];
    },
  };
}

const finalizedStoppedAt = (block) => (request, who) =>
  who === "keeper" && request.params?.[0] === "finalized" ? request.forward([toQuantity(block), false]) : undefined;
