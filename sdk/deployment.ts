import { z } from "zod";
import { addressSchema } from "./address";
import { ListDaoError } from "./errors";

export const DEPLOYMENT_VERSION = 1;

const LOCAL_CHAIN_IDS = [31337, 1337];

/** Any other chain is live: its money is taken to be real. */
export const isLocalChain = (chainId: number): boolean => LOCAL_CHAIN_IDS.includes(chainId);

/** What a reader needs of a deployment file. The file says more, and a rewrite keeps that. */
export const deploymentSchema = z.looseObject({
  version: z.literal(DEPLOYMENT_VERSION, "is of a later release: upgrade listdao").default(DEPLOYMENT_VERSION),
  chainId: z.number().int().positive(),
  registry: addressSchema,
  /** No event of the deployment is in an earlier block. */
  startBlock: z.number().int().nonnegative(),
  /** The first is the default. */
  pools: z.array(z.looseObject({ address: addressSchema })).min(1, "must name a pool"),
});

export type Deployment = z.infer<typeof deploymentSchema>;

export const parseDeployment = (json: unknown, name = "The deployment"): Deployment =>
  parseDeploymentWith(deploymentSchema, json, name);

export function parseDeploymentWith<Content>(schema: z.ZodType<Content>, json: unknown, name: string): Content {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => `${issue.path.join(".") || "content"}: ${issue.message}`);
  throw new ListDaoError("INVALID_DEPLOYMENT", `${name} is not valid: ${problems.join("; ")}`);
}
