import { id, keccak256, toQuantity } from "ethers";
import { PAST_THE_HEAD, PRUNED_LOGS, PRUNED_STATE, TOO_FAST, TOO_WIDE } from "./node-replies";
import { HANG_UP, headNumber, refusal, SILENCE } from "./proxy";

/** Whole numbers below a bound, and picks from a list, that follow from a seed. */
export function seeded(seed: string | number) {
  let drawn = 0;
  const below = (bound: number) => Number(id(`${seed} ${drawn++}`).slice(0, 10)) % bound;
  return { below, pick: (items) => items[below(items.length)] };
}

/** An interceptor for a node that keeps the state of its newest 64 blocks only. */
export async function withoutOldState({ method, params }) {
  if (method === "eth_call" && Number(params[1]) < (await headNumber()) - 64) return refusal(PRUNED_STATE);
}

const isLogs = ({ method }) => method === "eth_getLogs";
const isSend = ({ method }) => method === "eth_sendRawTransaction";
const isReceipt = ({ method }) => method === "eth_getTransactionReceipt";
const isHead = ({ method, params }) => method === "eth_getBlockByNumber" && params[0] === "latest";
const readsBlock = ({ method, params }) => isLogs({ method }) || (method === "eth_call" && params[1] !== "latest");
const always = () => true;

/** Leaves out some logs, where there are any. */
const losing = (keep) => async (request, random) => {
  const { result } = await request.forward();
  return result?.length > 0 ? { result: keep(result, random.below(result.length)) } : undefined;
};

/** Each kind of fault: the requests that it fits, and its answer. */
const FAULTS = {
  "too wide": [isLogs, (_, __, turn) => refusal(turn(Object.values(TOO_WIDE)))],
  "too fast": [always, (_, __, turn) => refusal(turn(Object.values(TOO_FAST)))],
  "past the head": [readsBlock, (_, __, turn) => refusal(turn(Object.values(PAST_THE_HEAD)))],
  "pruned logs": [isLogs, () => refusal(PRUNED_LOGS)],
  "empty logs": [isLogs, losing(() => [])],
  "logs cut short": [isLogs, losing((logs, at) => logs.slice(0, at))],
  "one log missing": [isLogs, losing((logs, at) => logs.toSpliced(at, 1))],
  "lagging head": [
    isHead,
    async ({ forward }, random) => forward([toQuantity((await headNumber()) - 1 - random.below(5)), false]),
  ],
  "missing receipt": [isReceipt, () => ({ result: null })],
  "bad gateway": [always, (_, random) => random.pick([refusal([502]), HANG_UP])],
  "time-out": [always, (_, random) => (random.below(5) === 0 ? SILENCE : undefined)],
  "lost reply to a send": [isSend, ({ forward }) => forward().then(() => HANG_UP)],
  "dropped transaction": [isSend, ({ params }) => ({ result: keccak256(params[0]) })],
  "full pool": [isSend, () => refusal([200, -32000, "txpool is full"])],
};

export const FAULT_KINDS = Object.keys(FAULTS);

/**
 * An interceptor that injects seeded faults, and counts them by kind. Logs, sends and receipts are rare, so they
 * get more than their share. Each provider's wording comes in turn.
 */
export function seededFaults(seed, { percent = 8, kinds = FAULT_KINDS } = {}) {
  const random = seeded(seed);
  const counts = {};
  const intercept = async (request) => {
    if (random.below(100) >= percent * ([isLogs, isSend, isReceipt].some((is) => is(request)) ? 5 : 1))
      return undefined;
    const fitting = kinds.filter((kind) => FAULTS[kind][0](request));
    if (fitting.length === 0) return undefined;
    const kind = random.pick(fitting);
    const answer = await FAULTS[kind][1](request, random, (replies) => replies[(counts[kind] ?? 0) % replies.length]);
    if (answer) counts[kind] = (counts[kind] ?? 0) + 1;
    return answer;
  };
  return { intercept, counts };
}
