import { type AdminContext, BaseSession, openRecord } from "../admin/base-session";
import { REWARDS_RECORD, type RewardsRecord } from "./record";

/** A deployment of the staking and reward contracts, open for administration. */
export class RewardsSession extends BaseSession<RewardsRecord> {
  readonly staking = this.contract("KeeperStaking", this.record.staking);
  readonly rewards = this.contract("KeeperRewards", this.record.rewards);

  static async open(context: AdminContext): Promise<RewardsSession> {
    return new RewardsSession(context, REWARDS_RECORD, await openRecord(context, REWARDS_RECORD));
  }
}
