import { isError } from "ethers";
import { poolAbi } from "../../chain/contracts";
import { verdictIn } from "../../chain/transactions/broadcast";
import { decodeRevert } from "../../chain/transactions/revert";
import { ListDaoError, messageOf } from "../../common/errors";
import { say } from "../../common/wording";

const ADVICE: Record<string, string> = {
  PoolPaused: "the pool is paused: wait, or exit",
  ValueOutsideLimits: "the pool's limits have changed: try again",
  AccountSanctioned: "the pool's sanctions oracle bars one of its accounts",
  DeadlinePassed: "it was not mined by its deadline: try again",
  ListRootNotValid: `a deposit was removed from the list meanwhile: ${say("prepareAgain")}`,
  UnknownCheckpoint: "its checkpoint was lost in a reorg: try again",
  NullifierAlreadySpent: "the note is already spent",
  InvalidProof: "the pool's verifier refused the proof: use the proving files of this deployment",
  EthTransferFailed: "the account to be paid does not take ETH",
  WrongTokensReceived: "the token delivers another amount than stated, which the pool refuses",
};

/** What to do about one of the pool's errors, given as `Name(arguments)`. Any other reason stays as it is. */
export const adviceOn = (reason: string): string => ADVICE[reason.replace(/\(.*/, "")] ?? reason;

/** `what` is the subject of a sentence, such as "The deposit". */
export function failed(what: string, reason: string): ListDaoError {
  if (/(insufficient|enough) funds/i.test(reason)) return lacksGas(what);
  return new ListDaoError("TRANSACTION_FAILED", `${what} failed: ${adviceOn(reason)}`);
}

export const lacksGas = (what: string) =>
  new ListDaoError("INSUFFICIENT_FUNDS", `${what} needs more ETH for gas than the paying account holds`);

/** A signer's error in the wallet's terms. It has no `cause`: ethers puts the node's URL, key and all, in its errors. */
export function explain(what: string, error: unknown): ListDaoError {
  if (error instanceof ListDaoError) return error;
  if (layersOf(error).some(({ code }) => code === "ACTION_REJECTED" || code === 4001)) {
    return new ListDaoError("SIGNER_DECLINED", `${what} was declined in the signer`);
  }
  if (isError(error, "NETWORK_ERROR") && error.event === "changed") {
    return new ListDaoError("WRONG_CHAIN", "The signer has changed chains: switch it back to the pool's");
  }
  if (isError(error, "INSUFFICIENT_FUNDS")) return lacksGas(what);
  const { message, data } = innermostOf(error);
  return failed(what, decodeRevert(data, [poolAbi])?.reason ?? message);
}

/** EIP-1193's and ethers' codes for a request that was turned down as it stood. */
const REFUSAL_CODES: unknown[] = [
  ...[4100, 4200, -32601, -32602],
  ...["INVALID_ARGUMENT", "UNSUPPORTED_OPERATION", "CALL_EXCEPTION", "REPLACEMENT_UNDERPRICED"],
];
const REFUSAL_WORDS =
  /revert|out of gas|intrinsic gas|gas limit|unknown account|rejected|denied|locked|nonce too high/i;

/** Whether a signer's error says that it will not be mined. After any other, the signer may have sent it. */
export function isRefusal(error: unknown): boolean {
  if (!["TRANSACTION_FAILED", "NODE_UNREACHABLE", "NODE_BEHIND"].includes(explain("", error).code)) return true;
  const { message, data } = innermostOf(error);
  const verdict = verdictIn(message);
  if (verdict === "known" || verdict === "nonce-used") return false;
  return (
    verdict === "underpriced" ||
    verdict === "overpriced" ||
    data !== undefined ||
    REFUSAL_WORDS.test(message) ||
    layersOf(error).some(({ code }) => REFUSAL_CODES.includes(code))
  );
}

/** What the node itself said, from under the errors that ethers and providers have wrapped it in. */
export function innermostOf(error: unknown): { code?: number; message: string; data?: string } {
  const layers = layersOf(error);
  const said = layers.findLast(({ message }) => typeof message === "string");
  return {
    code: typeof said?.code === "number" ? said.code : undefined,
    message: messageOf(said instanceof Error ? said : (said?.message ?? error)).slice(0, 300),
    data: layers
      .map(({ data }) => data)
      .find((data): data is string => typeof data === "string" && /^0x[0-9a-f]{8}/.test(data)),
  };
}

type Layer = { code?: unknown; message?: unknown; data?: unknown; error?: unknown; info?: { error?: unknown } };

/** Outermost first. */
function layersOf(error: unknown, depth = 4): Layer[] {
  if (typeof error !== "object" || error === null || depth === 0) return [];
  const layer: Layer = error;
  return [layer, ...layersOf(layer.error ?? layer.info?.error ?? layer.data, depth - 1)];
}
