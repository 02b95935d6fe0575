import type { Refusal } from "../sdk/relayer/wire";

const HTTP_STATUS: Record<Refusal, number> = {
  BAD_REQUEST: 400,
  BAD_QUOTE: 400,
  QUOTE_EXPIRED: 400,
  FEE_TOO_LOW: 400,
  BAD_TERMS: 400,
  BAD_PROOF: 400,
  RECIPIENT_REFUSED: 403,
  ROOT_NOT_VALID: 409,
  UNKNOWN_CHECKPOINT: 409,
  ALREADY_SPENT: 409,
  ALREADY_PENDING: 409,
  WOULD_FAIL: 409,
  RATE_LIMITED: 429,
  UNAVAILABLE: 503,
};

/** A request that is turned down. Its message is for the client. */
export class Refused extends Error {
  constructor(
    readonly reason: Refusal,
    message: string,
    readonly status = HTTP_STATUS[reason],
  ) {
    super(message);
  }
}

/** It names a fee that would do, in the asset's smallest unit. */
export class FeeTooLow extends Refused {
  constructor(
    readonly neededFee: bigint,
    offered: bigint,
    cause?: string,
  ) {
    super("FEE_TOO_LOW", `The fee must be at least ${neededFee}, and is ${offered}${cause ? `: ${cause}` : ""}`);
  }
}
