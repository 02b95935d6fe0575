import { DEPLOYMENT_VERSION, DEVELOPMENT_KEY_NOTICE, usesDevelopmentKey } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import type { DeployConfig } from "./config";
import { creationOf, DeployedContract, ROLES, type Role } from "./contract";
import { type DeploymentKind, deployOnce } from "./deploy-once";
import { createHashers } from "./hashers";
import type { DeployContext, Steps } from "./journal";
import { checkKey } from "./key-check";
import { layoutIdOf } from "./layouts";
import { faultsOfConfig, faultsOfHolders } from "./live-rules";
import { providerOf } from "./node";
import { type PoolTerms, poolTermsOf } from "./pool-terms";
import { createPool, createProxy, createTimelock } from "./proxies";
import { type DeploymentRecord, POOLS_RECORD, type PoolRecord } from "./record";
import { holdsRealMoney } from "./testnet";

export const POOLS_DEPLOYMENT: DeploymentKind<DeployConfig, DeploymentRecord> = {
  record: POOLS_RECORD,
  async check({ provider, build, target, deployer, config }, refusals) {
    refusals.add(...(config ? faultsOfConfig(config, target, deployer) : faultsOfHolders({}, target, deployer)));
    const key = await refusals.check(() => checkKey(build, target));
    if (!config) return undefined;
    const pools: PoolTerms[] = [];
    for (const pool of config.pools) await refusals.check(async () => pools.push(await poolTermsOf(provider, pool)));

    const header = {
      chainId: target.chainId,
      ...(target.testnet && { testnet: true, developmentKey: key?.isDevelopmentKey }),
    };
    return {
      create: (steps, context, plan) => createContracts(context, steps, config, pools, { ...header, plan }),
      async finish(record, { log }) {
        const registry = new DeployedContract(provider, record.registry, build.artifacts.AssociationRegistry.abi);
        if (holdsRealMoney(record)) await requireNoRole(registry, record.deployer);
        if (usesDevelopmentKey(record)) log(DEVELOPMENT_KEY_NOTICE);
      },
    };
  },
};

/**
 * Deploys the registry and the pools, and writes the deployment file. All checks come before the first transaction.
 * Run again, it resumes where it was cut short, and does nothing if it had finished.
 */
export const deploy = (context: DeployContext, config: DeployConfig): Promise<DeploymentRecord> =>
  deployOnce(POOLS_DEPLOYMENT, context, config);

async function createContracts(
  { signer, build }: DeployContext,
  steps: Steps,
  config: DeployConfig,
  poolTerms: PoolTerms[],
  header: Pick<DeploymentRecord, "chainId" | "plan" | "testnet" | "developmentKey">,
): Promise<DeploymentRecord> {
  const { AssociationRegistry, WithdrawalVerifier } = build.artifacts;
  const deployer = await signer.getAddress();
  const { guardians = [deployer], keepers = [deployer], reviewers = holdsRealMoney(header) ? [] : [deployer] } = config;
  const create = async (name: string, ...creation: Parameters<typeof creationOf>) =>
    (await steps.create(name, creationOf(...creation))).address;

  const { poseidon2, poseidon3 } = await createHashers(steps);
  const verifier = await create("the verifier", WithdrawalVerifier);

  const timelock = config.timelock && (await createTimelock(steps, build, config.timelock));
  const owner = timelock ?? deployer;

  // Only an admin can register a pool, so the deployer is the registry's until that is done.
  const address = await create("the implementation of the registry", AssociationRegistry, poseidon2, poseidon3);
  const roles = [deployer, owner, guardians, keepers, reviewers];
  const proxy = await createProxy(steps, build, "the registry", { ...AssociationRegistry, address }, roles);
  const registry = new DeployedContract(providerOf(signer), proxy.address, AssociationRegistry.abi);

  const shared = { verifier, registry: registry.address, poseidon2, poseidon3 };
  const implementations = { [address]: layoutIdOf(build.layouts.AssociationRegistry) };
  const pools: PoolRecord[] = [];
  for (const [index, terms] of poolTerms.entries()) {
    const name = `pool ${index}`;
    const { pool, implementation } = await createPool(steps, build, name, terms, { ...shared, owner, guardians });
    await steps.transact(`register ${name}`, registry.call("registerPool", pool.address, terms.waitingPeriod));
    pools.push(pool);
    implementations[implementation] = layoutIdOf(build.layouts.PrivacyPool);
  }

  if (timelock) {
    await steps.transact("make the timelock the admin", registry.call("grantRole", ROLES.admin, timelock));
    await steps.transact("end the deployer's role", registry.call("renounceRole", ROLES.admin, deployer));
  }

  return {
    version: DEPLOYMENT_VERSION,
    ...header,
    ...shared,
    startBlock: proxy.blockNumber,
    startBlockHash: proxy.blockHash,
    pools,
    ...(timelock && { timelock }),
    guardians,
    deployer,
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
