// Step 5. The arithmetic as a contract with the one function of contracts/interfaces/IPoseidon.sol.
import { concat, dataLength, FunctionFragment } from "ethers";
import { emitArithmetic } from "./arithmetic";
import { Assembler } from "./assembler";
import { shortenPartialRounds } from "./recurrence";
import { type Arity, unrollRounds } from "./rounds";
import { scaleValues } from "./scaling";

/** The code that creates the hasher for this many inputs. */
export function generateHasher(arity: Arity): string {
  const code = new Assembler();
  emitCallCheck(code, arity);
  emitArithmetic(code, scaleValues(shortenPartialRounds(unrollRounds(arity))));
  code.push(0).op("MSTORE").push(32).push(0).op("RETURN");
  return creationCodeOf(code.code);
}

/** As Solidity does, it reverts on another selector, on arguments that are cut short, and on ETH. */
function emitCallCheck(code: Assembler, arity: Arity): void {
  const selector = BigInt(FunctionFragment.getSelector("hash", [`uint256[${arity}]`]));
  const callSize = 4 + 32 * arity;
  code.push(0).op("CALLDATALOAD").push(224).op("SHR").push(selector).op("EQ");
  code.push(callSize - 1).op("CALLDATASIZE", "GT", "AND");
  code.op("CALLVALUE", "ISZERO", "AND");
  // The jump and the revert take six bytes.
  const afterRevert = code.size + 6;
  code.push(afterRevert).op("JUMPI").push(0).push(0).op("REVERT", "JUMPDEST");
}

/** A constructor that returns the code behind it. */
function creationCodeOf(runtime: string): string {
  const ownSize = 10;
  const code = new Assembler().push(dataLength(runtime)).as("size");
  code.copy("size").push(ownSize).push(0).op("CODECOPY").push(0).op("RETURN");
  return concat([code.code, runtime]);
}
