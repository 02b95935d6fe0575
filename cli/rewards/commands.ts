import type { Command } from "commander";
import {
  CLAIM_SETTINGS,
  KYC_SETTINGS,
  PARTICIPATION_SETTINGS,
  PAYOUT_SETTINGS,
  STAKE_SETTINGS,
  STAKING_CHAIN_SETTINGS,
} from "../../rewards/settings";
import { addCommand } from "../common/command";

const withJson = (command: Command) => command.option("--json", "Print one JSON object, with amounts in wei");

const withPeriod = (command: Command) =>
  withJson(command)
    .option("--reward-period-start <time>", "Unix seconds or a date in UTC. Given alone, the period lasts two weeks")
    .option(
      "--reward-period-end <time>",
      "Like the start. Without either, the last period that ended over a day ago is used",
    );

export function addRewardCommands(program: Command): void {
  const rewards = program.command("rewards").description("Work out, record and claim keepers' and stakers' rewards");
  const reports = () => import("./reports");

  withPeriod(
    addCommand(
      rewards,
      {
        name: "participation",
        summary: "Show on how many of a period's included deposits each keeper voted",
        example: "listdao rewards participation --rewardPeriodStart 2026-04-07",
        settings: PARTICIPATION_SETTINGS,
      },
      async () => (await reports()).participation,
    ),
  );

  withPeriod(
    addCommand(
      rewards,
      {
        name: "keepers",
        summary: "Show each keeper's average self-stake and delegated stake",
        example: "listdao rewards keepers",
        settings: STAKE_SETTINGS,
      },
      async () => (await reports()).keepers,
    ),
  );

  withPeriod(
    addCommand(
      rewards,
      {
        name: "stake [account]",
        summary: "Show each staker's average stake on each keeper, or one account's",
        example: "listdao rewards stake --json",
        settings: STAKE_SETTINGS,
      },
      async () => (await reports()).stake,
    ),
  );

  withJson(
    addCommand(
      rewards,
      {
        name: "totals",
        summary: "Show what is staked, budgeted and paid, as of now",
        example: "listdao rewards totals",
        settings: STAKING_CHAIN_SETTINGS,
      },
      async () => (await reports()).totals,
    ),
  );

  withPeriod(
    addCommand(
      rewards,
      {
        name: "sanctions",
        summary: "Show whom the rewards contract's oracle listed at a period's end",
        example: "listdao rewards sanctions --rewardPeriodEnd 2026-04-21",
        settings: STAKE_SETTINGS,
      },
      async () => (await reports()).sanctions,
    ),
  );

  withPeriod(
    addCommand(
      rewards,
      {
        name: "payouts",
        summary: "Show what a period pays each account, and record it",
        example: "listdao rewards payouts --record reward-record",
        settings: PAYOUT_SETTINGS,
      },
      async () => (await import("./payouts")).payouts,
    ),
  )
    .option("--total-rewards <tokens>", "The period's budget, in place of the schedule's")
    .option("--record <folder>", "Add the period to this record, with proofs and a Safe batch");

  withJson(
    addCommand(
      rewards,
      {
        name: "kyc [accounts...]",
        summary: "Show the payouts on hold; or approve accounts, and release theirs",
        example: "listdao rewards kyc 0x70997970C51812dc3A010C7d01b50e0d17dc79C8 --record reward-record",
        settings: KYC_SETTINGS,
      },
      async () => (await import("./payouts")).kyc,
    ),
  ).option("--record <folder>", "The record to add the approvals to");

  withJson(
    addCommand(
      rewards,
      {
        name: "claim [account]",
        summary: "Claim rewards on an account's behalf. The default is the account that pays the gas",
        example: "listdao rewards claim --api http://127.0.0.1:3000",
        settings: CLAIM_SETTINGS,
      },
      async () => (await import("./claim")).claim,
    ),
  )
    .option("--record <folder>", "The record to read the proof from, if not REWARDS_RECORD")
    .option("--api <url>", "A ListDAO API to ask for the proof instead")
    .option("--dry-run", "Print the call, for another wallet or a Safe to make, and send nothing");
}
