import type { ErrorCode } from "../common/errors";
import type { KeyManifest } from "../proving/manifest";
import type { Proof } from "../proving/prover";
import type { CircuitInput } from "../proving/witness";

export type Job =
  { do: "warmUp" } | { do: "prove"; input: CircuitInput } | { do: "verify"; proof: Proof; context: bigint };

/** `folder` is an absolute URL that ends in a slash. */
export type JobMessage = Job & { id: number; folder: string; manifest: KeyManifest };

export type ReplyMessage = { id: number } & ({ result: unknown } | { code: ErrorCode; message: string });
