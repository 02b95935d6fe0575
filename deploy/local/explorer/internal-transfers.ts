// The ETH that contracts move within a transaction, which a node's receipt does not show.
import { toBeHex } from "ethers";
import { decodeLogs, sequenceOf } from "../../../sdk/chain/events";
import type { RawLog } from "../../../sdk/chain/logs";
import type { Rpc } from "../../../sdk/chain/rpc";

export interface InternalTransfer {
  from: string;
  to: string;
  value: bigint;
}

interface Step {
  op: string;
  depth: number;
  stack: string[];
}

/** Stepping through a proof's check takes seconds, and a pool's events say all that it was paid and paid out. */
export function poolTransfers(log: RawLog, holdsEth: boolean, directCallee: string): InternalTransfer[] {
  const pool = log.address.toLowerCase();
  const decoded = decodeLogs([log], { [pool]: sequenceOf(log) ?? 0 });
  const [event] = "events" in decoded ? decoded.events : [];
  const pay = (to: string, value: bigint) => ({ from: pool, to, value });
  const ifEth = (...transfers: InternalTransfer[]) => (holdsEth ? transfers : []);
  const paidIn = (from: string, value: bigint) => (directCallee === pool ? [] : [{ from, to: pool, value }]);
  switch (event?.name) {
    case "Deposited":
      return ifEth(...paidIn(event.depositor, event.value));
    case "Withdrawn":
      return [
        ...paidIn(directCallee, event.refund),
        ...ifEth(pay(event.recipient, event.amount - event.fee), pay(event.relayer, event.fee)),
        pay(event.recipient, event.refund),
      ];
    case "Exited":
      return ifEth(pay(event.depositor, event.amount));
    default:
      return [];
  }
}

/** Steps through a transaction that succeeded. `callee` is the contract that it called or created. */
export async function steppedTransfers(rpc: Rpc, hash: string, callee: string): Promise<InternalTransfer[]> {
  const options = { disableMemory: true, disableStorage: true };
  const { structLogs: steps } = await rpc.request<{ structLogs: Step[] }>("debug_traceTransaction", [hash, options]);
  const word = (step: Step | undefined, fromTop: number) =>
    BigInt(`0x${step?.stack[step.stack.length - 1 - fromTop]?.replace(/^0x/, "") ?? 0}`);
  const addressAt = (step: Step | undefined, fromTop: number) => toBeHex(BigInt.asUintN(160, word(step, fromTop)), 20);

  const transfers: InternalTransfer[] = [];
  const owners = [callee];
  for (let i = 0; i < steps.length; i++) {
    const step = steps[i];
    if (!step || !/^(CREATE2?|CALL|CALLCODE|DELEGATECALL|STATICCALL)$/.test(step.op)) continue;
    const from = owners[step.depth - 1] ?? callee;
    // The caller's next step has the outcome on its stack: zero for a failure, and a creation's new address.
    let next = i + 1;
    while ((steps[next]?.depth ?? 0) > step.depth) next++;
    if (word(steps[next], 0) === 0n || step.op === "STATICCALL") i = next - 1;
    else if (step.op === "DELEGATECALL" || step.op === "CALLCODE") owners[step.depth] = from;
    else {
      const [to, value] =
        step.op === "CALL" ? [addressAt(step, 1), word(step, 2)] : [addressAt(steps[next], 0), word(step, 0)];
      owners[step.depth] = to;
      transfers.push({ from, to, value });
    }
  }
  return transfers;
}
