import { z } from "zod";
import { addressSchema } from "./address";
import { parseInput, versionRefusal } from "./parse";

export const DEPLOYMENT_VERSION = 1;

const LOCAL_CHAIN_IDS = [31337, 1337];

/** Any other chain is live: its money is taken to be real. */
export const isLocalChain = (chainId: number): boolean => LOCAL_CHAIN_IDS.includes(chainId);

/** The only live chains that take the development key. Their money is worth nothing. */
export const TEST_NETWORKS: Readonly<Record<number, string>> = {
  11155111: "Sepolia",
  560048: "Hoodi",
  84532: "Base Sepolia",
  421614: "Arbitrum Sepolia",
  11155420: "OP Sepolia",
};

/** What a reader needs of a deployment file. The file says more, and a rewrite keeps that. */
export const deploymentSchema = z.looseObject({
  version: z.literal(DEPLOYMENT_VERSION, versionRefusal(DEPLOYMENT_VERSION)).default(DEPLOYMENT_VERSION),
  chainId: z.number().int().positive(),
  registry: addressSchema,
  /** No event of the deployment is in an earlier block. */
  startBlock: z.number().int().nonnegative(),
  /** The first is the default. */
  pools: z.array(z.looseObject({ address: addressSchema })).min(1, "must name a pool"),
  /** Made by `deploy --testnet`, so the rules for real money do not apply to it. */
  testnet: z.boolean().optional(),
  /** A pool of it on a test network checks proofs with the development key. */
  developmentKey: z.boolean().optional(),
});

export type Deployment = z.infer<typeof deploymentSchema>;

/** Whether to show `DEVELOPMENT_KEY_NOTICE`. */
export const usesDevelopmentKey = (deployment: Deployment): boolean => deployment.developmentKey === true;

export const DEVELOPMENT_KEY_NOTICE =
  "This is a test deployment. It uses the development key, which protects nothing: whoever made that key can forge proofs and empty the pools. Deposit nothing of value.";

/** Where a reader of one pool starts. A pool that was added later has its own first block in the file. */
export function startBlockOf({ pools, startBlock }: Deployment, pool: string): number {
  const own = pools.find(({ address }) => address === pool)?.startBlock;
  return typeof own === "number" && Number.isSafeInteger(own) ? Math.max(own, startBlock) : startBlock;
}

export const parseDeployment = (json: unknown, name = "The deployment"): Deployment =>
  parseDeploymentWith(deploymentSchema, json, name);

export const parseDeploymentWith = <Content>(schema: z.ZodType<Content>, json: unknown, name: string): Content =>
  parseInput(schema, json, name, { code: "INVALID_DEPLOYMENT", whole: "content" });
