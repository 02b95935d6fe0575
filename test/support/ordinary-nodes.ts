// Interceptors for `startProxy` that behave as ordinary nodes and providers do. They work in front of any chain.
import { keccak256, toQuantity } from "ethers";
import { PAST_THE_HEAD, PRUNED_STATE, TOO_WIDE } from "./node-replies";
import { on, refusal, spanOf } from "./proxy";

const READS_STATE = /^eth_(call|estimateGas|getBalance|getCode|getTransactionCount)$/;

const headBehind = async ({ ask }) => Number((await ask("eth_blockNumber", [])).result);

/** A node that stopped at a block. It answers as of then, with no error, and passes no transaction on. */
export const stoppedAt =
  (block: number) =>
  async ({ method, params, forward }) => {
    const pinned = (tag = "latest") => (tag.startsWith("0x") ? tag : toQuantity(block));
    if (method === "eth_blockNumber") return { result: toQuantity(block) };
    if (method === "eth_sendRawTransaction") return { result: keccak256(params[0]) };
    if (method === "eth_getBlockByNumber") {
      return Number(params[0]) > block ? { result: null } : forward([pinned(params[0]), params[1]]);
    }
    if (READS_STATE.test(method)) {
      if (Number(params[1]) > block) return refusal(PAST_THE_HEAD["geth, state"]);
      return forward([params[0], pinned(params[1]), ...params.slice(2)]);
    }
    const known = (found) => found?.blockNumber && Number(found.blockNumber) <= block;
    if (method === "eth_getLogs") return { result: (await forward()).result?.filter(known) ?? [] };
    if (/^eth_getTransaction(Receipt|ByHash)$/.test(method)) {
      const { result } = await forward();
      return { result: known(result) ? result : null };
    }
  };

/** A node that keeps the state of its newest blocks only. `reply` is one of `node-replies.ts`. */
export const keepingState =
  (blocks: number, reply = PRUNED_STATE) =>
  async (request) => {
    const block = Number(request.params?.[1]);
    if (READS_STATE.test(request.method) && block >= 0 && block <= (await headBehind(request)) - blocks)
      return refusal(reply);
  };

/** A provider that gives the logs of so many blocks at a time. */
export const logSpanLimit = (blocks: number) =>
  on("eth_getLogs", ({ params }) => (spanOf(params) > blocks ? refusal(TOO_WIDE["Alchemy, free"]) : undefined));

/** A provider that answers so many requests in each window of time, and the rest with HTTP 429. */
export function rateLimit(requests: number, windowMs = 1_000) {
  let [window, used] = [0, 0];
  return () => {
    const now = Math.floor(Date.now() / windowMs);
    if (now !== window) [window, used] = [now, 0];
    if (++used > requests) return refusal([429]);
  };
}

/** A node that gives every log twice. */
export const repeatingLogs = () =>
  on("eth_getLogs", async ({ forward }) => {
    const { result } = await forward();
    return result && { result: [...result, ...result] };
  });
