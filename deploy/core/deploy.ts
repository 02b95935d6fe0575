/// <reference path="./poseidon-solidity.d.ts" />
import { PoseidonT3, PoseidonT4 } from "poseidon-solidity";
import { DEPLOYMENT_VERSION, isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import type { DeployConfig } from "./config";
import { creationOf, DeployedContract, ROLES, type Role } from "./contract";
import { checkedChainId, deployOnce } from "./deploy-once";
import type { DeployContext, Journal } from "./journal";
import { checkKey } from "./key-check";
import { layoutIdOf, requireCommittedLayouts } from "./layouts";
import { checkLiveConfig } from "./live-rules";
import { type PoolTerms, poolTermsOf } from "./pool-terms";
import { createPool, createProxy, createTimelock } from "./proxies";
import { type DeploymentRecord, POOLS_RECORD, type PoolRecord } from "./record";
import { providerOf } from "./sender";

/**
 * Deploys the registry and the pools, and writes the deployment file. All checks come before the first transaction.
 * Run again, it resumes where it was cut short, and does nothing if it had finished.
 */
export async function deploy(context: DeployContext, config: DeployConfig): Promise<DeploymentRecord> {
  const { signer, build } = context;
  const provider = providerOf(signer);
  const chainId = await checkedChainId(provider, config.chainId);
  if (!isLocalChain(chainId)) {
    checkLiveConfig(config, await signer.getAddress());
    await requireCommittedLayouts(build);
  }
  await checkKey(build, chainId);
  const pools = await Promise.all(config.pools.map((pool) => poolTermsOf(provider, pool)));

  return deployOnce(context, POOLS_RECORD, config, (journal, plan) =>
    createContracts(context, journal, config, pools, { chainId, plan }),
  );
}

async function createContracts(
  { signer, build }: DeployContext,
  journal: Journal,
  config: DeployConfig,
  poolTerms: PoolTerms[],
  { chainId, plan }: Pick<DeploymentRecord, "chainId" | "plan">,
): Promise<DeploymentRecord> {
  const { AssociationRegistry, WithdrawalVerifier } = build.artifacts;
  const deployer = await signer.getAddress();
  const { guardians = [deployer], keepers = [deployer], reviewers = isLocalChain(chainId) ? [deployer] : [] } = config;
  const create = async (name: string, ...creation: Parameters<typeof creationOf>) =>
    (await journal.create(name, creationOf(...creation))).address;

  // Prebuilt, as compiling Poseidon's source here would make every hash dearer.
  const poseidon2 = await create("Poseidon for two inputs", { abi: [], bytecode: PoseidonT3.bytecode });
  const poseidon3 = await create("Poseidon for three inputs", { abi: [], bytecode: PoseidonT4.bytecode });
  const verifier = await create("the verifier", WithdrawalVerifier);

  const timelock = config.timelock && (await createTimelock(journal, build, config.timelock));
  const owner = timelock ?? deployer;

  // Only an admin can register a pool, so the deployer is the registry's until that is done.
  const address = await create("the implementation of the registry", AssociationRegistry, poseidon2, poseidon3);
  const roles = [deployer, owner, guardians, keepers, reviewers];
  const proxy = await createProxy(journal, build, "the registry", { ...AssociationRegistry, address }, roles);
  const registry = new DeployedContract(providerOf(signer), proxy.address, AssociationRegistry.abi);

  const shared = { verifier, registry: registry.address, poseidon2, poseidon3 };
  const implementations = { [address]: layoutIdOf(build.layouts.AssociationRegistry) };
  const pools: PoolRecord[] = [];
  for (const [index, terms] of poolTerms.entries()) {
    const name = `pool ${index}`;
    const { pool, implementation } = await createPool(journal, build, name, terms, { ...shared, owner, guardians });
    await journal.transact(`register ${name}`, registry.call("registerPool", pool.address, terms.waitingPeriod));
    pools.push(pool);
    implementations[implementation] = layoutIdOf(build.layouts.PrivacyPool);
  }

  if (timelock) {
    await journal.transact("make the timelock the admin", registry.call("grantRole", ROLES.admin, timelock));
    await journal.transact("end the deployer's role", registry.call("renounceRole", ROLES.admin, deployer));
  }
  if (!isLocalChain(chainId)) await requireNoRole(registry, deployer);

  return {
    version: DEPLOYMENT_VERSION,
    chainId,
    ...shared,
    startBlock: proxy.blockNumber,
    startBlockHash: proxy.blockHash,
    pools,
    ...(timelock && { timelock }),
    guardians,
    deployer,
    plan,
    implementations,
  };
}

// While a run lay interrupted, its key was an admin, and may have been used by hand.
async function requireNoRole(registry: DeployedContract, deployer: string): Promise<void> {
  for (const role of Object.keys(ROLES) as Role[]) {
    if (!(await registry.hasRole(role, deployer))) continue;
    const message = `The deployer is still a ${role} of the registry ${registry.address}: renounce that, and run again`;
    throw new ListDaoError("INVALID_DEPLOYMENT", message);
  }
}
