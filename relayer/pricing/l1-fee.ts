import { concat, Interface, id, toBeHex, toQuantity } from "ethers";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRevert } from "../../sdk/chain/rpc-error";
import { max } from "../../sdk/chain/transactions/fees";

/** In wei: what an OP-stack chain charges beside the gas. Elsewhere both are 0. */
export interface L1Fees {
  withdrawal: bigint;
  furtherNote: bigint;
}

/** The same on every OP-stack chain. */
const GAS_PRICE_ORACLE = "0x420000000000000000000000000000000000000F";

const abi = new Interface(["function getL1Fee(bytes)", "function getOperatorFee(uint256 gasUsed)"]);

/** About what a withdrawal and a further note take. Few chains have an operator's fee, and it is small. */
const GAS = { withdrawal: 400_000, furtherNote: 300_000 };

/** About as long as an unsigned withdrawal from so many notes, and as hard to compress. */
function sample(notes: number): string {
  const words = (count: number, wordOf: (index: number) => string) =>
    Array.from({ length: count }, (_, i) => wordOf(i));
  return concat([...words(5 + 10 * notes, (i) => id(`${i}`)), ...words(4 + 3 * notes, (i) => toBeHex(i, 32))]);
}

export async function readL1Fees(rpc: Rpc, block: number): Promise<L1Fees> {
  const ask = (name: string, value: unknown) =>
    rpc.request<string>("eth_call", [
      { to: GAS_PRICE_ORACLE, data: abi.encodeFunctionData(name, [value]) },
      toQuantity(block),
    ]);
  // Chains from before the Isthmus fork lack this view.
  const operatorFee = (gas: number) =>
    ask("getOperatorFee", gas).then(BigInt, (error: unknown) => (isRevert(error) ? 0n : Promise.reject(error)));

  const forOneNote = await ask("getL1Fee", sample(1));
  if (forOneNote === "0x") return { withdrawal: 0n, furtherNote: 0n };
  const [forTwoNotes, operatorsForOne, operatorsForTwo] = await Promise.all([
    ask("getL1Fee", sample(2)),
    operatorFee(GAS.withdrawal),
    operatorFee(GAS.withdrawal + GAS.furtherNote),
  ]);
  const withdrawal = BigInt(forOneNote) + operatorsForOne;
  return { withdrawal, furtherNote: max(BigInt(forTwoNotes) + operatorsForTwo - withdrawal, 0n) };
}
