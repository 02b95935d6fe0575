/** What a long call is doing. `done` and `total` count blocks, and come with `syncing` only. */
export interface Progress {
  stage: "syncing" | "approving" | "checkpointing" | "proving" | "sending" | "confirming";
  done?: number;
  total?: number;
  /** With `confirming`, as soon as it is known, and again if it changes. A Safe gives an id of its own. */
  transactionHash?: string;
}

export type OnProgress = (progress: Progress) => void;
