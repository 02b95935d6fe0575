import type { Reason, Status } from "../../service/database/values";
/** When something was found, as positions that can be compared with a review's. Timestamps could tie or drift. */
export interface Moment {
  afterReview: number;
  block: number;
  /** What was found: an id for each finding, review or event that it rests on. A clearance names those it covers. */
  grounds: string[];
}

/** One thing that holds a deposit back. */
export interface Concern {
  status: "flagged" | "review";
  reason: Reason;
  summary: string;
  source?: string;
  /** What the source answered. */
  evidence?: unknown;
  foundAt: Moment;
  /** False for a current source's sanctions hit and for a bar. */
  isClearable: boolean;
  /** The clearances of it that wait for a second approver, if any. */
  approvals?: { id: number; author: string }[];
}

export interface Verdict {
  status: Status;
  reason: Reason;
  /** Those that no reviewer has cleared. */
  concerns: Concern[];
  /** The reviewers who cleared what would otherwise hold it back, if any did. */
  clearedBy?: string[];
  /** When the waiting period ends. */
  eligibleAt: number;
  /** The sources whose answer the deposit's admission now waits for. */
  awaitedSources: string[];
}
