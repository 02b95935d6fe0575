/** What a long call is doing. `done` and `total` count blocks, and come with `syncing` only. */
export interface Progress {
  stage: "syncing" | "approving" | "checkpointing" | "proving" | "sending" | "confirming";
  done?: number;
  total?: number;
  /** With `proving`, if there are several proofs to make: which of them this is, from 1, and how many there are. */
  proof?: number;
  proofs?: number;
  /** With `confirming`, as soon as it is known, and again if it changes. A Safe gives an id of its own. */
  transactionHash?: string;
}

export type OnProgress = (progress: Progress) => void;
