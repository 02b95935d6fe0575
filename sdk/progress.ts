/** What a long call is doing. `done` and `total` count blocks, and come with `syncing` only. */
export interface Progress {
  stage: "syncing" | "approving" | "checkpointing" | "proving" | "sending" | "confirming";
  done?: number;
  total?: number;
}

export type OnProgress = (progress: Progress) => void;
