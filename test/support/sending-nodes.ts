// Interceptors for `startProxy` that take transactions, and price them, as other nodes and chains do.
import { concat, dataLength, dataSlice, Transaction, toBeHex, toQuantity } from "ethers";
import { firstOf, on, refusal } from "./proxy";

const onSend = (answer) =>
  on("eth_sendRawTransaction", (request) => answer(Transaction.from(request.params[0]), request));

/** A node that refuses a fee cap above its own. */
export const cappingFees = (cap: bigint, words = "max fee per gas too high") =>
  onSend(({ maxFeePerGas }) => (maxFeePerGas > cap ? refusal([200, -32000, words]) : undefined));

/** It takes all, but mines neither a transaction that would revert nor a short transfer to oneself. */
export const flashbotsProtect = () =>
  onSend(async ({ from, to, data, gasLimit, hash }, { ask }) => {
    const { error } = await ask("eth_call", [{ from, to, data, gas: toQuantity(gasLimit) }, "latest"]);
    return error || (from === to && dataLength(data) <= 2) ? { result: hash } : undefined;
  });

/** A chain from before EIP-1559. */
export const withoutBaseFee = (gasPrice: bigint) =>
  firstOf(
    on("eth_getBlockByNumber", async ({ forward }) => {
      const { result } = await forward();
      return { result: result && { ...result, baseFeePerGas: undefined } };
    }),
    on("eth_gasPrice", { result: toQuantity(gasPrice) }),
    on("eth_maxPriorityFeePerGas", refusal([200, -32601, "the method does not exist"])),
    onSend(({ type }) => (type === 0 ? undefined : refusal([200, -32000, "transaction type not supported"]))),
  );

/** The probe of gas prices finds this price for a new slot. The chain charges as before. */
export const pricingStorageAt = (newSlot: bigint) =>
  on("eth_call", async ({ params, forward }) => {
    // Batched reads have no recipient either, but name their block.
    if (params[0].to || params[1] !== "latest") return undefined;
    return { result: concat([toBeHex(newSlot, 32), dataSlice((await forward()).result, 32)]) };
  });
