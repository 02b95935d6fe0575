import type { Follower } from "../chain/follower";
import type { Governance } from "../governance/governance";
import type { GovernanceReader } from "../governance/reader";
import { describeNoDelay, NOT_KNOWN } from "../governance/wording";
import { type Warning, warningsOf } from "./spending/warnings";

export interface PoolGovernance extends Governance {
  /** One for each scheduled operation, one if an account needs no delay, and one if not all is known. */
  warnings: Warning[];
}

export const DEFAULT_GOVERNANCE_WAIT_SECONDS = 10;

export async function readGovernance(
  reader: GovernanceReader,
  follower: Follower,
  maxWaitSeconds: number,
): Promise<PoolGovernance> {
  const governance = await reader.read(follower, maxWaitSeconds * 1000);
  const { scheduled, problem } = governance;
  const warnings = [
    ...scheduled.flatMap(({ description }) => warningsOf({ CHANGE_SCHEDULED: description })),
    ...warningsOf({
      NO_TIMELOCK: describeNoDelay(governance, reader.names),
      SCHEDULE_UNKNOWN: problem && `${NOT_KNOWN} ${problem}`,
    }),
  ];
  return { ...governance, warnings };
}
