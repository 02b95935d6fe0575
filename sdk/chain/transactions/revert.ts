import { type Interface, toQuantity } from "ethers";
import type { Rpc } from "../rpc";
import { isRevert, isRpcFailure, RpcError } from "../rpc-error";

/** A transaction, as far as running it needs. */
export interface Trial {
  from: string;
  to: string;
  data: string;
  value?: bigint;
  gasLimit: bigint;
}

export interface Failure {
  /** For people: a contract's error with its arguments, or that the gas ran out. */
  reason: string;
  /** The name of the contract's error, if it is one of the given ABIs'. */
  name?: string;
  isOutOfGas: boolean;
}

const OUT_OF_GAS = /out ?of ?gas|gas required exceeds|intrinsic gas too low/i;
/** How much more gas a call gets to show that gas is what it lacked. */
const AMPLE = 2n;

const outOfGas = (gasLimit: bigint): Failure => ({
  reason: `it runs out of gas at its limit of ${gasLimit}`,
  isOutOfGas: true,
});

/** The error in what a reverted call returned, if one of the ABIs or Solidity itself defines it. */
export function decodeRevert(data: string | undefined, abis: readonly Interface[]): Failure | undefined {
  for (const abi of abis) {
    try {
      const error = abi.parseError(data ?? "0x");
      if (error) return { reason: `${error.name}(${error.args.join(", ")})`, name: error.name, isOutOfGas: false };
    } catch {
      // Any contract that is called can return any bytes.
    }
  }
  return undefined;
}

/** Runs a transaction at the end of a block, at no cost, and tells why it fails there. This shows it to the node. */
export async function whyItFails(
  rpc: Rpc,
  trial: Trial,
  block: number,
  abis: readonly Interface[],
): Promise<Failure | undefined> {
  const error = await run(rpc, trial, block);
  if (!error) return undefined;
  const decoded = decodeRevert(error.details.data, abis);
  if (decoded) return decoded;
  if (OUT_OF_GAS.test(error.message)) return outOfGas(trial.gasLimit);
  // Behind a proxy contract, running out of gas looks like a revert with no data.
  const passesWithMore = await run(rpc, { ...trial, gasLimit: AMPLE * trial.gasLimit }, block).then(
    (again) => !again,
    unlessNodeFailed(false),
  );
  return passesWithMore ? outOfGas(trial.gasLimit) : { reason: error.message, isOutOfGas: false };
}

/** Why a mined transaction reverted, as far as the node can still tell. It does not throw if the node fails. */
export async function whyItReverted(
  rpc: Rpc,
  trial: Trial,
  receipt: { blockNumber: number; gasUsed: bigint },
  abis: readonly Interface[],
): Promise<string> {
  const failure = await whyItFails(rpc, trial, receipt.blockNumber, abis).catch(unlessNodeFailed(undefined));
  if (failure?.name) return failure.reason;
  // Each call on the way keeps a 64th of the gas back.
  const usedItAll = receipt.gasUsed * 16n >= trial.gasLimit * 15n;
  if (usedItAll || failure?.isOutOfGas) return `it ran out of gas at its limit of ${trial.gasLimit}`;
  return failure?.reason ?? "the node does not tell why";
}

async function run(rpc: Rpc, { from, to, data, value = 0n, gasLimit }: Trial, block: number) {
  try {
    const request = { from, to, data, value: toQuantity(value), gas: toQuantity(gasLimit) };
    await rpc.request("eth_call", [request, toQuantity(block)]);
    return undefined;
  } catch (error) {
    if (isRevert(error) || (isRpcFailure(error, "refused") && OUT_OF_GAS.test((error as RpcError).message))) {
      return error as RpcError;
    }
    throw error;
  }
}

const unlessNodeFailed =
  <T>(fallback: T) =>
  (error: unknown): T => {
    if (error instanceof RpcError) return fallback;
    throw error;
  };
