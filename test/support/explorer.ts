import { id, toBeHex } from "ethers";
import { answerFrom, emptyLedger, refusal } from "../../deploy/local/explorer/answers";
import { ChainLedger } from "../../deploy/local/explorer/chain-ledger";
import { useHttpServers } from "./http-server";

export const EXPLORER_KEY = "K3Y-of-the-explorer-0123456789";

export const addressNamed = (name) => id(name).slice(0, 42);

/** The vendors' refusals, each as an HTTP status and a body. */
export const REFUSALS = {
  etherscanRate: [200, refusal("Max calls per sec rate limit reached (3/sec)")],
  etherscanDaily: [200, refusal("Max daily rate limit reached. 100000 (100%) of 100000 day/limit")],
  etherscanTimeout: [
    200,
    { status: "0", message: "Query Timeout occured. Please select a smaller result dataset", result: null },
  ],
  etherscanChain: [200, refusal("Free API access is not supported for this chain")],
  blockscoutRate: [429, { status: "0", message: "Too Many Requests", result: null }],
  blockscoutUnprocessed: [
    200,
    { status: "2", message: "Some internal transactions have not yet been processed", result: [] },
  ],
};

function asBlockscout(answer, action) {
  if (action === "txsBeaconWithdrawal") return [400, { status: "0", message: "Unknown action", result: null }];
  if (typeof answer.result === "string") return [200, { status: "0", message: answer.result, result: null }];
  if (action !== "txlistinternal") return [200, answer];
  const result = answer.result.map(({ hash, traceId, type, ...row }) => ({
    transactionHash: hash,
    index: `${Number(traceId) + 1}`,
    ...(/call/.test(type) ? { type: "call", callType: type } : { type, callType: "" }),
    ...row,
  }));
  return [200, { ...answer, result, ...(result.length === 0 && { message: "No internal transactions found" }) }];
}

/**
 * Call it in a `describe`: it gives a function that starts a stand-in explorer, which closes after each test. Its rows are
 * those given to `add`, or with `chain: { rpc, deployment }` those of a local chain. With `key` it refuses any other.
 *
 * Set on what it gives: `head`, the last block that it knows; `delayMs`; `edit(row, action)`, which gives another row or
 * none; and `fault(query, count)`, which gives a refusal, "lose", "cut", "hang", or nothing for a true answer.
 */
export function useExplorers() {
  const serve = useHttpServers();
  return async ({ dialect = "etherscan", chain = undefined, key = undefined } = {}) => {
    const ledger = emptyLedger();
    const chainLedger = chain && new ChainLedger(chain.rpc, chain.deployment);
    let transactions = 0;

    async function reply(query) {
      if (key && query.get("apikey") !== key) return [200, refusal(`Invalid API Key (#err2)|${query.get("apikey")}`)];
      const action = query.get("action");
      const known = chainLedger ? await chainLedger.read(query.get("address").toLowerCase()) : ledger;
      const rows = known[action]
        .filter((row) => Number(row.blockNumber) <= explorer.head)
        .flatMap((row) => explorer.edit(row, action) ?? [])
        .sort((a, b) => a.blockNumber - b.blockNumber);
      const answer = answerFrom({ ...known, [action]: rows }, query);
      return dialect === "blockscout" ? asBlockscout(answer, action) : [200, answer];
    }

    const server = await serve(async (response, request, count) => {
      const query = new URL(request.url, "http://explorer").searchParams;
      explorer.queries.push(Object.fromEntries(query));
      const fault = explorer.fault(query, count);
      if (fault === "hang") return;
      if (fault === "lose") return response.destroy();
      const [status, body] = Array.isArray(fault) ? fault : await reply(query).catch((error) => [500, error.message]);
      const text = typeof body === "string" ? body : JSON.stringify(body);
      response.writeHead(status, { "content-length": Buffer.byteLength(text) });
      if (fault === "cut") response.write(text.slice(0, -5), () => response.destroy());
      else setTimeout(() => response.end(text), explorer.delayMs);
    });

    const explorer = {
      url: `${server.url}/api`,
      requests: server.requests,
      queries: [],
      head: Infinity,
      delayMs: 0,
      edit: (row, _action) => row,
      fault: (_query, _count) => undefined,
      /** Adds a row, in a transaction of its own unless it has a `hash`, which it gives. Other fields go in as they are. */
      add(list, { block, value = 0n, ...fields }) {
        const hash = fields.hash ?? toBeHex(++transactions, 32);
        const internal = list === "txlistinternal" && { type: "call", traceId: "0" };
        ledger[list].push({ blockNumber: `${block}`, hash, value: `${value}`, isError: "0", ...internal, ...fields });
        return hash;
      },
    };
    return explorer;
  };
}
