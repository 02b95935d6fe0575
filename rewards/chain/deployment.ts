import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import { parseDeploymentWith } from "../../sdk/common/deployment";
import { versionRefusal } from "../../sdk/common/parse";

export const REWARDS_DEPLOYMENT_VERSION = 1;

/** What a reader needs of the file that `deploy-rewards` writes. The file says more, and a rewrite keeps that. */
export const rewardsDeploymentSchema = z.looseObject({
  version: z
    .literal(REWARDS_DEPLOYMENT_VERSION, versionRefusal(REWARDS_DEPLOYMENT_VERSION))
    .default(REWARDS_DEPLOYMENT_VERSION),
  /** Need not be the registry's chain. */
  chainId: z.number().int().positive(),
  token: addressSchema,
  staking: addressSchema,
  rewards: addressSchema,
  /** No event of either contract is in an earlier block. */
  startBlock: z.number().int().nonnegative(),
});

export type RewardsDeployment = z.infer<typeof rewardsDeploymentSchema>;

export const parseRewardsDeployment = (json: unknown, name = "The rewards deployment"): RewardsDeployment =>
  parseDeploymentWith(rewardsDeploymentSchema, json, name);
