import type { Provider } from "ethers";
import { z } from "zod";
import { addressSchema } from "../../sdk/address";
import { deploymentSchema, isLocalChain } from "../../sdk/deployment";
import { readJsonFile } from "../../sdk/node/text-file";
import { chainIdOf, hasCode } from "./chain";
import { parseInput } from "./config";

const poolRecordSchema = z.looseObject({
  address: addressSchema,
  startBlock: z.number().int().nonnegative(),
  /** The zero address for ETH. */
  asset: addressSchema,
  /** In the asset's smallest unit, and "0" for a pool of any amounts. */
  denomination: z.string().regex(/^\d+$/),
  mode: z.enum(["enforced", "open"]),
  /** While it is pending: the run that deployed it. */
  plan: z.string().optional(),
});

/** The whole deployment file: what readers need, and what administration needs besides. */
const recordSchema = deploymentSchema.extend({
  pools: z.array(poolRecordSchema).min(1),
  /** Deployed, but kept from readers until the timelock has registered them. */
  pendingPools: z.array(poolRecordSchema).optional(),
  /** Tells a restarted local chain, which repeats addresses, from the one deployed to. */
  startBlockHash: z.string(),
  /** A digest of the deployer, the configuration and the code. */
  plan: z.string(),
  deployer: addressSchema,
  timelock: addressSchema.optional(),
  /** Everyone who was ever made one. The registry says who still is. */
  guardians: z.array(addressSchema),
  verifier: addressSchema,
  poseidon2: addressSchema,
  poseidon3: addressSchema,
  /** The id of each implementation's storage layout, by its address. */
  implementations: z.record(z.string(), z.string()),
});

export type PoolRecord = z.infer<typeof poolRecordSchema>;
export type DeploymentRecord = z.infer<typeof recordSchema>;

export const readRecord = async (file: string): Promise<DeploymentRecord> =>
  parseInput(recordSchema, await readJsonFile(file, "INVALID_DEPLOYMENT"), `The deployment file ${file}`);

export async function isOnChain(provider: Provider, record: DeploymentRecord): Promise<boolean> {
  if (record.chainId !== (await chainIdOf(provider))) return false;
  if (!isLocalChain(record.chainId)) return hasCode(provider, record.registry);
  return (await provider.getBlock(record.startBlock))?.hash === record.startBlockHash;
}
