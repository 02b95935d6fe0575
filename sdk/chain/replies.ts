import { RpcError } from "./rpc-error";

type Fields = Record<string, unknown>;

/** Some browser wallets give a number where a node gives hex. */
const isQuantity = (value: unknown) => /^(0x[0-9a-f]+|\d+)$/i.test(String(value)) && typeof value !== "object";
const isBytes = (value: unknown) => typeof value === "string" && /^0x[0-9a-f]*$/i.test(value);
const isAbsent = (value: unknown) => value === null || value === undefined;

function isReceipt(receipt: unknown): boolean {
  if (isAbsent(receipt)) return true;
  const { blockNumber, gasUsed, status, logs } = receipt as Fields;
  // Some nodes give a receipt with no block for a transaction that is pending.
  if (blockNumber === null) return true;
  const isLog = (log: Fields | null) => isBytes(log?.address) && Array.isArray(log?.topics);
  const hasNumbers = [blockNumber, gasUsed, status].every(isQuantity) && Number(status) <= 1;
  return hasNumbers && Array.isArray(logs) && logs.every(isLog);
}

function isTransaction(transaction: unknown): boolean {
  if (isAbsent(transaction)) return true;
  const { nonce, gasPrice, maxFeePerGas, maxPriorityFeePerGas } = transaction as Fields;
  const fees = [gasPrice, maxFeePerGas, maxPriorityFeePerGas];
  return isQuantity(nonce) && fees.every((fee) => isAbsent(fee) || isQuantity(fee));
}

/** A probe or a batch lacks one of the two, and has another way to ask when its answer is of no use. */
const isContractCall = (call: unknown) => Boolean((call as Fields | null)?.to && (call as Fields).data);

/** Blocks and logs are checked where they are read. */
const SHAPES: Record<string, (result: unknown, params: unknown[]) => boolean> = {
  eth_call: (result, [call]) => !isContractCall(call) || isBytes(result),
  eth_chainId: isQuantity,
  eth_estimateGas: isQuantity,
  eth_gasPrice: isQuantity,
  eth_getBalance: isQuantity,
  eth_getCode: isBytes,
  eth_getTransactionByHash: isTransaction,
  eth_getTransactionCount: isQuantity,
  eth_getTransactionReceipt: isReceipt,
  eth_maxPriorityFeePerGas: isQuantity,
};

/** Callers can do without these, as they must when a node refuses them. */
const OPTIONAL = ["eth_estimateGas", "eth_maxPriorityFeePerGas"];

/**
 * Passes a result on if it has its method's shape. Otherwise a `null` would be read as nonce 0, or as the status of a
 * transaction that reverted. `who` is the subject of a sentence, such as "The provider".
 */
export function wellFormed(who: string, method: string, params: unknown[], result: unknown): unknown {
  if (SHAPES[method]?.(result, params) ?? true) return result;
  throw new RpcError(OPTIONAL.includes(method) ? "refused" : "behind", `${who} gave a malformed answer to ${method}`);
}
