import type { Provider } from "ethers";
import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import { deploymentSchema, isLocalChain } from "../../sdk/common/deployment";
import { parseInput } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";
import { chainIdOf, hasCode } from "./chain";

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

const createdContractSchema = z.looseObject({
  /** For people, such as "the implementation of pool 0". */
  name: z.string(),
  /** The name of its code, as in Solidity. */
  contract: z.string(),
  address: addressSchema,
  transaction: z.string(),
  /** Of the creation code without its arguments. It tells which release made the contract. */
  bytecodeHash: z.string(),
  constructorArguments: z.string().regex(/^0x[\da-f]*$/i),
});

export type CreatedContract = z.infer<typeof createdContractSchema>;

/** What every kind of deployment file holds for the sake of administration. */
export const administrationShape = {
  /** The hash of `startBlock`. It detects a restarted local chain, which reuses the same addresses. */
  startBlockHash: z.string(),
  /** A digest of the deployer, the configuration and the code. */
  plan: z.string(),
  deployer: addressSchema,
  timelock: addressSchema.optional(),
  /** The id of each implementation's storage layout, by its address. */
  implementations: z.record(z.string(), z.string()),
  testnet: deploymentSchema.shape.testnet,
  /** What verifying each contract's source needs. Release 0.1.0 did not record it. */
  contracts: z.array(createdContractSchema).optional(),
};

export type BaseRecord = z.infer<z.ZodObject<typeof administrationShape>> & { chainId: number; startBlock: number };

/** A kind of deployment file. */
export interface RecordKind<R extends BaseRecord> {
  /** The setting that holds its path. */
  setting: string;
  read(file: string): Promise<R>;
  /** The contract that tells one deployment from another. */
  mainContractOf(record: R): string;
}

/** The whole deployment file: what readers need, and what administration needs besides. */
const recordSchema = deploymentSchema.extend({
  ...administrationShape,
  pools: z.array(poolRecordSchema).min(1),
  /** Deployed, but not listed in `pools` until the timelock has registered them. */
  pendingPools: z.array(poolRecordSchema).optional(),
  /** Everyone whom the tasks ever made a guardian. A new pool gets those who still have the role in the registry. */
  guardians: z.array(addressSchema),
  verifier: addressSchema,
  /** The newest hashers, which a new pool gets. */
  poseidon2: addressSchema,
  poseidon3: addressSchema,
});

export type PoolRecord = z.infer<typeof poolRecordSchema>;
export type DeploymentRecord = z.infer<typeof recordSchema>;

const readRecord = async (file: string): Promise<DeploymentRecord> =>
  parseInput(recordSchema, await readJsonFile(file, "INVALID_DEPLOYMENT"), `The deployment file ${file}`);

export const POOLS_RECORD: RecordKind<DeploymentRecord> = {
  setting: "DEPLOYMENT",
  read: readRecord,
  mainContractOf: (record) => record.registry,
};

/** A record's contracts and those of a later run, which may have been recorded before it was cut short. */
export const withCreated = ({ contracts = [] }: BaseRecord, created: CreatedContract[]): CreatedContract[] => [
  ...new Map([...contracts, ...created].map((contract) => [contract.address, contract])).values(),
];

export async function isOnChain<R extends BaseRecord>(
  provider: Provider,
  kind: RecordKind<R>,
  record: R,
): Promise<boolean> {
  if (record.chainId !== (await chainIdOf(provider))) return false;
  if (!isLocalChain(record.chainId)) return hasCode(provider, kind.mainContractOf(record));
  return (await provider.getBlock(record.startBlock))?.hash === record.startBlockHash;
}
