/// <reference path="./poseidon-solidity.d.ts" />
import { existsSync, rmSync, statSync } from "node:fs";
import { ZeroAddress } from "ethers";
import { PoseidonT3, PoseidonT4 } from "poseidon-solidity";
import { DEPLOYMENT_VERSION, isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { chainIdOf } from "./chain";
import type { DeployConfig } from "./config";
import { creationOf, DeployedContract, ROLES, type Role } from "./contract";
import { createJsonFile, setAside } from "./files";
import { type DeployContext, Journal, planOf } from "./journal";
import { checkKey } from "./key-check";
import { layoutIdOf, requireCommittedLayouts } from "./layouts";
import { checkLiveConfig } from "./live-rules";
import { type PoolTerms, poolTermsOf } from "./pool-terms";
import { createPool, createProxy } from "./proxies";
import { type DeploymentRecord, isOnChain, type PoolRecord, readRecord } from "./record";
import { providerOf } from "./sender";

/**
 * Deploys the registry and the pools, and writes the deployment file. All checks come before the first transaction.
 * Run again, it resumes where it was cut short, and does nothing if it had finished.
 */
export async function deploy(context: DeployContext, config: DeployConfig): Promise<DeploymentRecord> {
  const { signer, build, file, log } = context;
  const provider = providerOf(signer);
  const chainId = await chainIdOf(provider);

  if (config.chainId && config.chainId !== chainId) {
    const message = `The configuration is for chain ${config.chainId}, but the node is on chain ${chainId}`;
    throw new ListDaoError("INVALID_INPUT", message);
  }
  if (!isLocalChain(chainId)) {
    checkLiveConfig(config, await signer.getAddress());
    await requireCommittedLayouts(build);
  }
  await checkKey(build, chainId);
  const pools = await Promise.all(config.pools.map((pool) => poolTermsOf(provider, pool)));

  const plan = await planOf(context, config);
  // An empty file, as mktemp leaves, holds nothing to lose.
  if (existsSync(file) && statSync(file).isFile() && statSync(file).size === 0) rmSync(file);
  const existing = existsSync(file) ? await readRecord(file) : undefined;
  if (existing) {
    const isHere = await isOnChain(provider, existing);
    if (isHere && existing.plan === plan) {
      await Journal.clear(file, plan);
      log(`Nothing to do: ${file} already holds this deployment`);
      return existing;
    }
    if (isHere || !isLocalChain(chainId) || !isLocalChain(existing.chainId)) {
      throw new ListDaoError(
        "INVALID_DEPLOYMENT",
        `${file} holds another deployment, on chain ${existing.chainId}: set DEPLOYMENT to a new file`,
      );
    }
  }

  const journal = await Journal.open(context, plan);
  if (existing) log(`Moved the deployment file of another local chain to ${await setAside(file)}`);
  const record = await createContracts(context, journal, config, pools, { chainId, plan });
  await createJsonFile(file, record);
  await journal.close();
  log(`Wrote ${file}`);
  return record;
}

async function createContracts(
  { signer, build }: DeployContext,
  journal: Journal,
  config: DeployConfig,
  poolTerms: PoolTerms[],
  { chainId, plan }: Pick<DeploymentRecord, "chainId" | "plan">,
): Promise<DeploymentRecord> {
  const { AssociationRegistry, TimelockController, WithdrawalVerifier } = build.artifacts;
  const deployer = await signer.getAddress();
  const { guardians = [deployer], keepers = [deployer], reviewers = isLocalChain(chainId) ? [deployer] : [] } = config;
  const create = async (name: string, ...creation: Parameters<typeof creationOf>) =>
    (await journal.create(name, creationOf(...creation))).address;

  // Prebuilt, as compiling Poseidon's source here would make every hash dearer.
  const poseidon2 = await create("Poseidon for two inputs", { abi: [], bytecode: PoseidonT3.bytecode });
  const poseidon3 = await create("Poseidon for three inputs", { abi: [], bytecode: PoseidonT4.bytecode });
  const verifier = await create("the verifier", WithdrawalVerifier);

  let timelock: string | undefined;
  if (config.timelock) {
    const { delay, proposers, executors = proposers } = config.timelock;
    timelock = await create("the timelock", TimelockController, delay, proposers, executors, ZeroAddress);
  }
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
