import { rewardsAt } from "../chain/contracts";
import { computePayouts, type PayoutRules, type Payouts } from "../formula/formula";
import type { Period } from "../formula/period";
import { type FinalParticipation, participationIn, type RegistryChain } from "../indexing/registry-index";
import { getCommittedBefore, replayStakeEvents } from "../indexing/reward-events";
import { type Sanctions, sanctionsBefore } from "../indexing/sanctions-index";
import { indexStaking, type StakingChain } from "../indexing/staking-index";
import type { RecordIndex } from "../records/format";
import { type AverageStake, StakeLedger } from "./stake";

export interface Chains {
  registry: RegistryChain;
  staking: StakingChain;
}

export interface PeriodStake {
  /** If the period is unfinished, these assume that the latest final balances stay until its end. */
  keepers: AverageStake[];
  sanctions: Sanctions;
  /** Whether the staking chain is final past the period's end. */
  isFinished: boolean;
}

export interface Statement extends Payouts {
  period: Period;
  rules: PayoutRules;
  budget: bigint;
  stake: PeriodStake;
  participation: FinalParticipation;
}

export async function stakeIn(chain: StakingChain, period: Period): Promise<PeriodStake> {
  const final = await indexStaking(chain);
  const sanctions = await sanctionsBefore(chain, period.end, final);
  const ledger = new StakeLedger(period);
  await replayStakeEvents(chain.db, period.end, (event) => ledger.apply(event));
  const keepers = ledger.averages(new Set(sanctions.listed.keys()));
  return { keepers, sanctions, isFinished: final.timestamp >= period.end };
}

export interface StatementOptions {
  period: Period;
  rules: PayoutRules;
  /** In place of the schedule's. */
  budget?: bigint | undefined;
  /** Those of the record. Without a record, earlier periods' awards are taken from the chain. */
  distributions?: RecordIndex["distributions"] | undefined;
}

/** Works out what a period pays, after indexing what that needs. */
export async function statementOf(chains: Chains, options: StatementOptions): Promise<Statement> {
  const { period, rules } = options;
  const participation = await participationIn(chains.registry, period);
  const stake = await stakeIn(chains.staking, period);
  const budget = options.budget ?? (await scheduledBudget(chains.staking, options));
  const keepers = stake.keepers.map((each) => ({ ...each, voted: BigInt(participation.voted.get(each.keeper) ?? 0) }));
  const payouts = computePayouts({ budget, deposits: BigInt(participation.deposits), keepers, rules });
  return { period, rules, budget, stake, participation, ...payouts };
}

/** All that the schedule has given by the period's end and nothing has used, so whatever went unpaid comes back. */
async function scheduledBudget({ db, rpc, deployment }: StakingChain, { period, distributions }: StatementOptions) {
  const available = await rewardsAt(rpc, deployment.rewards).claimBudgetUntil(period.end);
  const awarded = distributions
    ? (distributions.findLast((earlier) => earlier.period && earlier.period.end <= period.start)?.total ?? 0n)
    : await getCommittedBefore(db, period.end);
  return available > awarded ? available - awarded : 0n;
}
