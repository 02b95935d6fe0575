import type { z } from "zod";
import { rewardsDeploymentSchema } from "../../rewards/chain/deployment";
import { parseInput } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";
import { administrationShape, type RecordKind } from "../core/record";

const recordSchema = rewardsDeploymentSchema.extend(administrationShape);

export type RewardsRecord = z.infer<typeof recordSchema>;

export const REWARDS_RECORD: RecordKind<RewardsRecord> = {
  setting: "REWARDS_DEPLOYMENT",
  read: async (file) =>
    parseInput(recordSchema, await readJsonFile(file, "INVALID_DEPLOYMENT"), `The rewards deployment file ${file}`),
  mainContractOf: (record) => record.staking,
};
