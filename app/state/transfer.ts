import type { Progress } from "listdao";
import type { Receipt } from "../storage/receipts";
import type { Pool } from "./pool";

export type Stage = Progress["stage"];

export interface TransferTerms {
  kind: Receipt["kind"];
  amount: bigint;
  /** Who pays a deposit, or is paid by a payment or an exit. */
  account: string;
  isRelayed?: boolean;
  depositId?: number;
}

/** A deposit, payment or exit that its user has confirmed. It goes on while they look at other screens. */
export interface Transfer extends TransferTerms {
  pool: Pool;
  progress: Progress;
  /** Those that it has been through, for some are needed only now and then. */
  stagesSeen: Set<Stage>;
  end?: { transactionHash: string; error?: undefined } | { error: unknown; transactionHash?: undefined };
}

export function noteProgress(transfer: Transfer, progress: Progress | undefined): void {
  // The wallet also syncs between the other stages, which is no step back.
  if (!progress || (progress.stage === "syncing" && transfer.progress.stage !== "syncing")) return;
  transfer.progress = progress;
  transfer.stagesSeen.add(progress.stage);
}
