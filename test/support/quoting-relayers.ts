import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { stringifyWithBigints } from "../../sdk/common/json";
import { signPaymentQuote, signQuote } from "../../sdk/relayer/quote";
import { useHttpServers } from "./http-server";
import { RELAYER_KEY } from "./relayer";

export const PRICES = { flatFee: parseEther("0.002"), noteFee: parseEther("0.001"), feeBps: 10 };

export const refuse = (response, reason, headers = {}, status = 400) =>
  response.writeHead(status, { "Relayer-Refusal": reason, ...headers }).end('{"message":"No"}');

/**
 * Call it in a `describe`: it gives a function that starts a stand-in relayer. That signs any `prices` it is given, and
 * keeps what is handed to it in `held`. It refuses that, unless it has an `onSubmit`. `isOld` leaves it the routes of 0.1.0.
 */
export function useQuotingRelayers() {
  const startServer = useHttpServers();
  return async (
    { pool, deployment },
    { isOld = false, onSubmit = undefined, forged = {}, lifetime = 600, ...prices } = {},
  ) => {
    const relayer = { prices: { ...PRICES, ...prices }, held: [], onSubmit };
    const server = await startServer(async (response, { url, method, body }) => {
      if (isOld && url.startsWith("/v2")) return refuse(response, "BAD_REQUEST", {}, 404);
      if (method === "POST") {
        relayer.held.push(JSON.parse(body));
        return relayer.onSubmit ? relayer.onSubmit(response, JSON.parse(body)) : refuse(response, "UNAVAILABLE");
      }
      const expiresAt = BigInt((await ethers.provider.getBlock("latest")).timestamp + lifetime);
      const offer = {
        ...{ chainId: deployment.chainId, pool: pool.target, relayer: RELAYER_KEY.address, maxNotes: 8 },
        ...{ refundPrice: 0n, maxRefund: 0n, expiresAt, deadline: expiresAt + 600n, ...relayer.prices },
      };
      const quote = await (url.startsWith("/v2") ? signPaymentQuote : signQuote)(offer, RELAYER_KEY);
      response.end(stringifyWithBigints({ quotes: [{ ...quote, ...forged }] }));
    });
    return Object.assign(relayer, server);
  };
}

/** An `onSubmit` that sends what it is handed, as the stack's courier. */
export const sendingFrom =
  ({ pool, courier }) =>
  async (response, { proof, proofs = [proof], terms }) => {
    const sender = pool.connect(courier);
    const { hash } = await (proofs.length > 1 ? sender.withdrawMany(proofs, terms) : sender.withdraw(proofs[0], terms));
    response?.end(JSON.stringify({ transactionHash: hash }));
    return hash;
  };
