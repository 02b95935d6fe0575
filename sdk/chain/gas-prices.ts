import { concat, dataSlice, id, isHexString, toBeHex, toQuantity } from "ethers";
import { type GasPrices, PRAGUE_PRICES, TRANSACTION_GAS_CAP } from "../protocol/gas";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

type StatePrices = Omit<GasPrices, "transaction" | "dataByte">;

/** For a node that refuses the probe: the highest prices known, Amsterdam's with EIP-8037 and EIP-8038. */
const AMSTERDAM_PRICES: StatePrices = {
  newSlot: 110_020n,
  changedSlot: 12_100n,
  readSlot: 3_000n,
  newAccount: 200_000n,
  mostPerTransaction: TRANSACTION_GAS_CAP,
};

/** An address that nobody has the key to, with no code. */
export const NOBODY = dataSlice(id("gas price probe"), 12);

/** GAS, the operation, GAS SWAP1 SUB, and less `overhead`: what the operation's pushes and pops and one GAS cost. */
const priceOf = (operation: string, overhead: number) =>
  concat(["0x5a", operation, "0x5a900360", toBeHex(overhead), "0x9003"]);

/** Each leaves one number on the stack. */
const MEASUREMENTS = [
  priceOf("0x6001600055", 8), // SSTORE(0, 1)
  priceOf("0x6002600155", 8), // SSTORE(1, 2), which changes a slot if the caller has filled it
  priceOf("0x60025450", 7), // SLOAD(2)
  priceOf("0x600060006000f050", 13), // CREATE, with no code
  "0x45", // GASLIMIT
];

/** EVM code that stores each measurement in a word of memory, and returns them all. */
const PROBE = concat([
  ...MEASUREMENTS.flatMap((code, word) => [code, "0x60", toBeHex(32 * word), "0x52"]),
  ...["0x60", toBeHex(32 * MEASUREMENTS.length), "0x6000f3"],
]);

/** Amsterdam pays for new state out of any gas above the cap, where GAS would not see it. So this stays below. */
const PROBE_GAS = toQuantity(2_000_000);

/** About as long as a withdrawal, and as hard to compress. */
const SAMPLE_BYTES = 640;
const SAMPLE_DATA = concat(Array.from({ length: SAMPLE_BYTES / 32 }, (_, word) => id(`${word}`)));

/**
 * Learns a chain's prices from probes that are the same for everyone, so that the node learns nothing of what is to be
 * sent. Ask again for each transaction: a fork changes them, and on Arbitrum so does Ethereum's own fee.
 */
export async function readGasPrices(rpc: Rpc): Promise<GasPrices> {
  const [state, empty, withData] = await Promise.all([
    readStatePrices(rpc),
    estimate(rpc, "0x"),
    estimate(rpc, SAMPLE_DATA),
  ]);
  const transaction = empty ?? PRAGUE_PRICES.transaction;
  const hasDataPrice = withData !== undefined && withData > transaction;
  const dataByte = hasDataPrice ? (withData - transaction) / BigInt(SAMPLE_BYTES) : PRAGUE_PRICES.dataByte;
  return { ...state, transaction, dataByte };
}

async function readStatePrices(rpc: Rpc): Promise<StatePrices> {
  // Run as a contract's constructor, the probe needs nothing of the node but a plain call.
  const prices = await measure(rpc, [{ data: PROBE, gas: PROBE_GAS }, "latest"]).catch(unlessRefused);
  if (!prices) return AMSTERDAM_PRICES;
  if (prices.newSlot <= PRAGUE_PRICES.newSlot) return { ...prices, changedSlot: PRAGUE_PRICES.changedSlot };

  // A new contract has no slot to change. That takes a state override, which nodes turn down in many ways.
  const override = { [NOBODY]: { code: PROBE, stateDiff: { [toBeHex(1, 32)]: toBeHex(1, 32) } } };
  const overridden = await measure(rpc, [{ to: NOBODY, gas: PROBE_GAS }, "latest", override]).catch((error) => {
    if (!(error instanceof RpcError)) throw error;
  });
  return { ...prices, changedSlot: (overridden ?? AMSTERDAM_PRICES).changedSlot };
}

async function measure(rpc: Rpc, params: unknown[]): Promise<StatePrices | undefined> {
  const result = await rpc.request<unknown>("eth_call", params);
  if (!isHexString(result, 32 * MEASUREMENTS.length)) return undefined;
  const word = (index: number) => BigInt(dataSlice(result, 32 * index, 32 * (index + 1)));
  const blockLimit = word(4);
  // No chain is known to give storage away, so that is a node that does not count gas in a call.
  if (word(0) === 0n) return undefined;
  return {
    newSlot: word(0),
    changedSlot: word(1),
    readSlot: word(2),
    newAccount: word(3),
    // Some nodes give the call's own gas as the block's limit.
    mostPerTransaction:
      blockLimit > BigInt(PROBE_GAS) && blockLimit < TRANSACTION_GAS_CAP ? blockLimit : TRANSACTION_GAS_CAP,
  };
}

async function estimate(rpc: Rpc, data: string): Promise<bigint | undefined> {
  const gas = await rpc.request<unknown>("eth_estimateGas", [{ to: NOBODY, data }]).catch(unlessRefused);
  return isHexString(gas) && gas !== "0x" ? BigInt(gas) : undefined;
}

function unlessRefused(error: unknown): undefined {
  if (isRpcFailure(error, "refused", "pruned")) return undefined;
  throw error;
}
