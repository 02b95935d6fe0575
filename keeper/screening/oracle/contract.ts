import { Interface } from "ethers";
import { batchCall } from "../../../sdk/chain/batch-call";
import type { RawLog } from "../../../sdk/chain/logs";
import type { Rpc } from "../../../sdk/chain/rpc";
import { RpcError } from "../../../sdk/chain/rpc-error";

const oracleAbi = new Interface([
  "event SanctionedAddressesAdded(address[] addrs)",
  "event SanctionedAddressesRemoved(address[] addrs)",
  "function isSanctioned(address) view returns (bool)",
]);
const IS_SANCTIONED = oracleAbi.getFunction("isSanctioned")?.selector;

export interface OracleChange {
  /** In lower case. */
  address: string;
  isAdded: boolean;
  txHash: string;
  block: number;
}

/** What an oracle's logs say that it added and removed. They have no numbers, so a node can leave one out unseen. */
export function changesIn(logs: readonly RawLog[]): OracleChange[] {
  return logs.flatMap((log) => {
    const event = oracleAbi.parseLog(log);
    const isAdded = event?.name === "SanctionedAddressesAdded";
    const change = { isAdded, txHash: log.transactionHash, block: Number(log.blockNumber) };
    return [...((event?.args[0] ?? []) as string[])].map((address) => ({ ...change, address: address.toLowerCase() }));
  });
}

/** Which of these addresses the contract lists at a block. */
export async function sanctionedAt(rpc: Rpc, oracle: string, addresses: readonly string[], block: number) {
  const calls = addresses.map((address) => IS_SANCTIONED + address.slice(2).padStart(64, "0"));
  const answers = (await batchCall(rpc, { to: oracle, calls, block })).map(BigInt);
  if (answers.some((answer) => answer > 1n)) throw new RpcError("refused", "isSanctioned gave neither true nor false");
  return addresses.filter((_, i) => answers[i] === 1n);
}
