import { createServer } from "node:http";
import type { Rpc } from "../../../sdk/chain/rpc";
import { messageOf } from "../../../sdk/common/errors";
import { listen } from "../../../service/serving/listen";
import { answerFrom, emptyLedger, refusal } from "./answers";
import { ChainLedger, type OwnContracts } from "./chain-ledger";

/** Serves a local chain's transfers on a free loopback port, as Etherscan's account API would. It takes no key. */
export async function serveExplorer(rpc: Rpc, deployment: OwnContracts) {
  const chain = new ChainLedger(rpc, deployment);
  async function answer(query: URLSearchParams) {
    const address = query.get("address")?.toLowerCase() ?? "";
    return answerFrom(/^0x[0-9a-f]{40}$/.test(address) ? await chain.read(address) : emptyLedger(), query);
  }
  const server = createServer(async (request, response) => {
    const query = new URLSearchParams(request.url?.split("?")[1]);
    const reply = await answer(query).catch((error) => refusal(`The chain cannot be read: ${messageOf(error)}`));
    response.setHeader("content-type", "application/json").end(JSON.stringify(reply));
  });
  // Proving can block this process for longer than a timeout.
  server.keepAliveTimeout = 0;
  const { url, close } = await listen(server, "127.0.0.1", 0);
  return { url: `${url}/api`, close };
}
