import { dataLength, isHexString, toBeHex, toQuantity } from "ethers";
import type { Rpc } from "./rpc";
import { isRpcFailure, RpcError } from "./rpc-error";

export interface ViewCalls {
  to: string;
  /** The calldata of each. All are of one length, as are those of one function with fixed-size arguments. */
  calls: readonly string[];
  /** How many 32-byte words each returns. One unless given. */
  words?: number;
  block: number;
}

const WORD = 32;
/** Creation code may be 49,152 bytes long. */
const MOST_CALLDATA_BYTES = 32_768;

/**
 * How a batch hands over its answers, best first. What creation code returns is charged as deployed code, at about
 * 50,000 gas a word since Amsterdam. A revert's data is free, but not every node passes it on.
 */
const ENDINGS = [
  { opcode: "fd" /* REVERT */, mostWords: 512 },
  { opcode: "f3" /* RETURN */, mostWords: 64 },
];

/**
 * What each of many view calls returns at one block, in order. It needs no helper contract, and few requests unless the
 * node takes only single calls. It throws unless every call gave a whole answer.
 */
export async function batchCall(rpc: Rpc, { to, calls, words = 1, block }: ViewCalls): Promise<string[]> {
  const [callBytes, answerBytes] = [dataLength(calls[0] ?? "0x"), words * WORD];
  if (calls.some((call) => !isHexString(call, callBytes))) throw new RangeError("Batched calls must be of one length");

  const answers: string[] = [];
  for (const { opcode, mostWords } of ENDINGS) {
    const size = Math.floor(Math.min(mostWords / words, MOST_CALLDATA_BYTES / callBytes));
    while (size > 1 && calls.length - answers.length > 1) {
      const batch = calls.slice(answers.length, answers.length + size);
      const data = program(to, callBytes, answerBytes, opcode) + batch.map((call) => call.slice(2)).join("");
      const output = await run(rpc, data, block);
      if (!isHexString(output, WORD + batch.length * answerBytes)) break;
      for (let at = 2 + 2 * WORD; at < output.length; at += 2 * answerBytes) {
        answers.push(`0x${output.slice(at, at + 2 * answerBytes)}`);
      }
    }
  }
  // A call that spoiled its batch comes here too, and fails with its own error.
  for (const data of calls.slice(answers.length)) {
    const answer = await rpc.request<unknown>("eth_call", [{ to, data }, toQuantity(block)]);
    if (!isHexString(answer, answerBytes)) {
      throw new RpcError("refused", `A call to ${to} at block ${block} did not return ${answerBytes} bytes`);
    }
    answers.push(answer);
  }
  return answers;
}

/** What creation code returned or reverted with, or nothing if the node will not run it. */
async function run(rpc: Rpc, data: string, block: number): Promise<unknown> {
  try {
    return await rpc.request("eth_call", [{ data }, toQuantity(block)]);
  } catch (error) {
    if (isRpcFailure(error, "refused", "overloaded")) return error.details.data;
    throw error;
  }
}

/**
 * Creation code that makes each of the calls appended to it. Its output is a zero word, since code may not begin with
 * 0xEF, and then the answers. An answer that failed or has another length is left out, so the output comes up short.
 */
function program(to: string, callBytes: number, answerBytes: number, ending: string): string {
  const [call, answer] = [callBytes, answerBytes].map((bytes) => `61${toBeHex(bytes, 2).slice(2)}`); // PUSH2
  const loop = [
    "5b", // JUMPDEST, at byte 4. The stack holds `out`, in memory, and `next`, in the code
    `${call}818339`, // CODECOPY(out, next, callBytes)
    `${answer}82${call}8173${toBeHex(to, 20).slice(2)}5afa`, // ok = STATICCALL(GAS, to, out, callBytes, out, answerBytes)
    `3d${answer}1416${answer}02`, // gained = (ok AND RETURNDATASIZE = answerBytes) * answerBytes
    `90${call}01910190`, // next += callBytes, out += gained
    "803811600457", // JUMPI(4, CODESIZE > next)
    `506000${ending}`, // REVERT or RETURN(0, out)
  ].join("");
  return `0x602060${toBeHex(4 + loop.length / 2, 1).slice(2)}${loop}`; // out = 32, next = this code's length
}
