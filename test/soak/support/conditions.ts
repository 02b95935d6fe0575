// Ways in which a node stays wrong for as long as a process lives. Each counts only once it has changed an answer.
import { parseUnits, Transaction } from "ethers";
import { NO_ARCHIVE, TOO_FAST } from "../../support/node-replies";
import { keepingState, logSpanLimit, repeatingLogs, stoppedAt } from "../../support/ordinary-nodes";
import { firstOf, HANG_UP, headNumber, mineBlocks, on, refusal } from "../../support/proxy";
import { pricingStorageAt, withoutBaseFee } from "../../support/sending-nodes";
import { faultsOf, withWrong } from "../../support/wrong-logs";

export const isSend = ({ method }) => method === "eth_sendRawTransaction";
const only = (isMeant, intercept) => (request) => (isMeant(request) ? intercept(request) : undefined);
const isFirstUrl = ({ path }) => path.endsWith("/a");

/** Counts each answer that an interceptor gives, or each of those to some requests. */
const counted =
  (count, intercept, counts = (_request, _answer) => true) =>
  async (request) => {
    const answer = await intercept(request);
    if (answer && counts(request, answer)) count();
    return answer;
  };

const SENDERS = ["wallet", "keeper", "relayer"];
const LOG_READERS = ["wallet", "keeper", "verify"];

/** By name: whom each befalls, and its interceptor for one process. The earlier ones answer first. */
export const CONDITIONS = {
  "the first URL stopped a week ago": [
    [...SENDERS, "oracle", "verify"],
    ({ count, weekAgo }) => counted(count, only(isFirstUrl, stoppedAt(weekAgo))),
  ],
  "four 429s from every URL": [
    ["wallet"],
    ({ count }) => {
      const asked = {};
      function limit({ path }) {
        asked[path] = (asked[path] ?? 0) + 1;
        return asked[path] <= 4 && refusal(TOO_FAST["HTTP 429"]);
      }
      return counted(count, on("eth_getLogs", limit));
    },
  ],
  "a sync that outlasts the node's state": [
    ["wallet", "verify"],
    ({ count }) => {
      let hasPassed = false;
      return on("eth_getLogs", async () => {
        if (hasPassed) return;
        hasPassed = true;
        await mineBlocks(130);
        count();
      });
    },
  ],
  "old logs refused with HTTP 403": [
    [...LOG_READERS, "oracle"],
    ({ count, random }) => {
      const reply = refusal(random.pick(Object.values(NO_ARCHIVE).filter(([status]) => status === 403)));
      let withoutArchive;
      async function refuse({ path, params }) {
        if (Number(params[0].fromBlock) >= (await headNumber()) - 100) return undefined;
        withoutArchive ??= path;
        return path === withoutArchive && reply;
      }
      return counted(count, on("eth_getLogs", refuse));
    },
  ],
  "ten blocks of logs at a time": [[...LOG_READERS, "oracle"], ({ count }) => counted(count, logSpanLimit(10))],
  "pruned logs answered with []": [["oracle"], ({ count }) => counted(count, on("eth_getLogs", { result: [] }))],
  "one wrong field of an event": [
    ["wallet", "keeper"],
    ({ count, random }) => {
      const alter = faultsOf("Deposited")[random.pick(["depositor", "value", "precommitment", "commitment"])];
      let left = 1;
      const wrong = withWrong("Deposited", alter, () => left-- > 0);
      async function ifAltered(request) {
        const answer = await wrong(request);
        return left > 0 ? undefined : answer;
      }
      return counted(
        count,
        only(() => left > 0, ifAltered),
      );
    },
  ],
  "every log twice": [
    LOG_READERS,
    ({ count }) => counted(count, repeatingLogs(), (_, { result }) => result.length > 0),
  ],
  "no base fee": [
    SENDERS,
    ({ count }) =>
      firstOf(withoutBaseFee(parseUnits("2", 9)), (request) => {
        if (isSend(request)) count();
      }),
  ],
  // This chain still charges Prague's prices. The story on the Amsterdam chain pays the real ones.
  "storage priced as in Amsterdam": [
    SENDERS,
    ({ count }) => {
      const isProbe = ({ params }) => params?.[0]?.gas !== undefined;
      return firstOf(only(isProbe, pricingStorageAt(110_020n)), (request) => {
        // No limit at Prague's prices is so uneven.
        if (isSend(request) && Transaction.from(request.params[0]).gasLimit % 1_000n !== 0n) count();
      });
    },
  ],
  "a lost reply to a send": [
    SENDERS,
    ({ count }) =>
      counted(
        count,
        on("eth_sendRawTransaction", ({ forward }) => forward().then(() => HANG_UP), 1),
      ),
  ],
  "a send that is already known": [
    SENDERS,
    ({ count }) => {
      const known = ({ forward }) => forward().then(() => refusal([200, -32000, "already known"]));
      return counted(count, on("eth_sendRawTransaction", known, 1));
    },
  ],
};

/** Every node of the soak is this ordinary. */
export const withLittleState = keepingState(128);
