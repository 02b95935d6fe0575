import type { Rpc } from "../rpc";
import { RpcError } from "../rpc-error";

/**
 * What a node's reply to a broadcast says. None says how the transaction ends: only the chain does. Even after a
 * refusal it can be mined, if an earlier try or another node took it.
 */
export type BroadcastVerdict =
  | "accepted"
  /** The node already has this very transaction. */
  | "known"
  /** A mined transaction has the nonce: this one, or another. */
  | "nonce-used"
  /** Its fees are too low for the node, or too low to replace the transaction that the node has at this nonce. */
  | "underpriced"
  /** Its fees are above the node's own cap. */
  | "overpriced"
  /** The node has no room for it now, and may have later. */
  | "deferred"
  /** The node will not take it as it is. */
  | "refused"
  /** No reply came, or none that tells. The node may have it. */
  | "unknown";

export interface BroadcastReply {
  verdict: BroadcastVerdict;
  /** The node's words, or why there are none. */
  message?: string;
  /** A try got no reply, so a node may have it whatever a later try was told. */
  isReplyLost?: boolean;
}

const VERDICTS: [RegExp, BroadcastVerdict][] = [
  [/already ?known|\bknown transaction|already imported|already in (the )?(mem)?pool|already exists/i, "known"],
  [/nonce (is )?too low|already been used|OldNonce/i, "nonce-used"],
  [
    /underpriced|ReplacementNotAllowed|FeeTooLow|(fee|price|tip)( is)? too low|below (configured )?minimum|less than block base fee|too low for the next block/i,
    "underpriced",
  ],
  [/exceeds the configured cap|fee ?cap exceeded|(fee|price|fee cap|per gas)( is)? too high/i, "overpriced"],
  [/txpool is full|nonce too high|in-flight transaction limit/i, "deferred"],
  // A local chain answers with the failure of a transaction that it has mined.
  [/revert|ran out of gas|VM Exception/i, "accepted"],
  // These come as JSON-RPC errors, but from a gateway that may have passed the transaction on.
  [/internal (server )?error|upstream|bad gateway|connection (reset|closed)|\bEOF\b/i, "unknown"],
];

/** The verdict in the words of a node, or of a signer that passes them on. It gives none for words that it does not know. */
export const verdictIn = (message: string): BroadcastVerdict | undefined =>
  VERDICTS.find(([words]) => words.test(message))?.[1];

export async function broadcast(rpc: Rpc, raw: string): Promise<BroadcastReply> {
  try {
    await rpc.request("eth_sendRawTransaction", [raw]);
    return { verdict: "accepted" };
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    const { message, failure, details } = error;
    const verdict = verdictIn(message) ?? (failure === "refused" ? "refused" : "unknown");
    return { verdict, message, isReplyLost: details.isReplyLost };
  }
}
