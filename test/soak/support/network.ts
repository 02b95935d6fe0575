import { FAULT_KINDS, seeded, seededFaults } from "../../support/faults";
import { named } from "../../support/outgoing-proxies";
import { firstOf, HANG_UP, mineBlocks, startProxy } from "../../support/proxy";
import { CONDITIONS, isSend, withLittleState } from "./conditions";
import { chain } from "./keeper";
import { oneAtATime, startProcess } from "./processes";
import { passTime } from "./story";

export const KILL_POINTS = ["while reading", "before broadcasting", "after broadcasting", "once mined"];

const isHead = ({ method, params }) => method === "eth_getBlockByNumber" && params[0] === "latest";
const isWaiting = async () => Number(await chain("eth_getBlockTransactionCountByNumber", "pending")) > 0;

/**
 * The nodes of all processes, at `/<who>/<a, b or c>`, with seeded faults and kills. Automining must be off: a block
 * comes when a process looks at the head while a transaction waits. `drawn` counts each fault, as `<kind> (<who>)`.
 */
export async function faultyNetwork({ seed, isFull, socks }) {
  const random = seeded(`network ${seed}`);
  // A wallet waits 20 s for a silent node, which only the long run has time for.
  const kinds = FAULT_KINDS.filter((kind) => isFull || kind !== "time-out");
  const passing = seededFaults(`payments ${seed}`, { percent: isFull ? 2 : 1, kinds });
  const inTurn = oneAtATime();
  const conditionsOf = {};
  const running = new Set();

  async function answer(request) {
    const who = request.path.split("/")[1];
    if (isHead(request) && !network.isMiningPaused && (await isWaiting())) await passTime(12, 1);
    return firstOf(
      // It can end any process, at another's request too.
      (each) => network.killer?.(each, who),
      (each) => network.episode?.(each, who),
      conditionsOf[who] ?? (() => undefined),
      withLittleState,
      passing.intercept,
      ({ forward }) => forward(),
    )(request);
  }

  const proxy = await startProxy((request) => {
    proxy.requests.length = 0;
    return inTurn(() => answer(request));
  });

  const network = {
    drawn: {},
    passingFaults: passing.counts,
    weekAgo: 0,
    isMiningPaused: false,
    /** Conditions that would spoil the step at hand. */
    spared: [],
    /** Interceptors for the step at hand. They also get whose request it is. */
    episode: undefined,
    killer: undefined,
    inTurn,

    count(kind, who) {
      network.drawn[`${kind} (${who})`] = (network.drawn[`${kind} (${who})`] ?? 0) + 1;
    },

    /** Gives a process that is about to start the conditions that it has yet to meet, and others by lot. */
    urlsFor(who, isProxied = false) {
      const isDrawn = (kind) => !network.drawn[`${kind} (${who})`] || random.below(isFull ? 3 : 12) === 0;
      const chosen = Object.entries(CONDITIONS).filter(
        ([kind, [whom]]) => whom.includes(who) && isDrawn(kind) && !network.spared.includes(kind),
      );
      conditionsOf[who] = firstOf(
        ...chosen.map(([kind, [, intercept]]) =>
          intercept({ count: () => network.count(kind, who), random, weekAgo: network.weekAgo }),
        ),
      );
      return ["a", "b", "c"].map((name) => `${isProxied ? named(proxy.url, `${who}.test`) : proxy.url}/${who}/${name}`);
    },

    privateUrl: `${proxy.url}/keeper/private`,

    /** Now and then its nodes have names that only a SOCKS proxy resolves. */
    start(who, args, settings) {
      const isProxied = !socks.asked.includes(`${who}.test`) || random.below(3) === 0;
      const route = { RPC_URL: network.urlsFor(who, isProxied).join(), ...(isProxied && { ALL_PROXY: socks.url }) };
      const run = startProcess(args, { ...route, ...settings });
      running.add(run);
      const note = () => {
        running.delete(run);
        if (isProxied && socks.asked.includes(`${who}.test`)) network.count("a SOCKS proxy", who);
      };
      run.ended.then(note, note);
      return run;
    },

    /** Has a process killed at a point of its work. `sender` is whose node gets the transaction. */
    planKill(who, run, point, sender = who) {
      let [reads, isSent] = [3 + random.below(25), false];
      network.killer = async (request, from) => {
        const isItsSend = from === sender && isSend(request);
        const isDue = {
          "while reading": from === who && reads-- === 0,
          "before broadcasting": isItsSend,
          "after broadcasting": isItsSend,
          "once mined": isSent && !(await isWaiting()),
        }[point];
        isSent ||= isItsSend;
        if (!isDue || run.isOver) return undefined;
        if (point === "after broadcasting") await request.forward();
        run.kill();
        network.count(`killed ${point}`, who);
        network.killer = undefined;
        return HANG_UP;
      };
    },

    mine: () => inTurn(() => mineBlocks(1)),

    async close() {
      for (const run of running) run.kill();
      await Promise.allSettled([...running].map((run) => run.ended));
      proxy.close();
    },
  };
  return network;
}
