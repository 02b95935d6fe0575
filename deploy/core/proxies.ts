import { Interface, ZeroAddress } from "ethers";
import type { Artifact, Build } from "./build";
import { creationOf } from "./contract";
import type { Created, Steps } from "./journal";
import type { PoolTerms } from "./pool-terms";
import type { DeploymentRecord, PoolRecord } from "./record";

type SharedContracts = Pick<DeploymentRecord, "verifier" | "registry" | "poseidon2" | "poseidon3">;

/** Makes a timelock that is its own admin. */
export async function createTimelock(
  steps: Steps,
  build: Build,
  { delay, proposers, executors = proposers }: { delay: number; proposers: string[]; executors?: string[] },
): Promise<string> {
  const creation = creationOf(build.artifacts.TimelockController, delay, proposers, executors, ZeroAddress);
  return (await steps.create("the timelock", creation)).address;
}

/** The proxy is initialised as it is made, so nobody can get in between. */
export function createProxy(
  steps: Steps,
  build: Build,
  name: string,
  { abi, address }: Pick<Artifact, "abi"> & { address: string },
  initializerArgs: unknown[],
): Promise<Created> {
  const initialize = Interface.from(abi).encodeFunctionData("initialize", initializerArgs);
  return steps.create(name, creationOf(build.artifacts.ERC1967Proxy, address, initialize));
}

/** Makes a pool that `owner` administers and upgrades. It is not yet registered. */
export async function createPool(
  steps: Steps,
  build: Build,
  name: string,
  terms: PoolTerms,
  { owner, guardians, ...shared }: SharedContracts & { owner: string; guardians: string[] },
): Promise<{ pool: PoolRecord; implementation: string }> {
  const { asset, denomination, mode } = terms;
  const artifact = build.artifacts.PrivacyPool;
  const parameters = { ...shared, asset, denomination, isEnforced: mode === "enforced" };
  const { address } = await steps.create(`the implementation of ${name}`, creationOf(artifact, parameters));
  const proxy = await createProxy(steps, build, name, { ...artifact, address }, [
    owner,
    owner,
    guardians,
    terms.minimumDeposit,
    terms.maximumDeposit,
    terms.sanctionsOracle,
  ]);
  return {
    pool: { address: proxy.address, startBlock: proxy.blockNumber, asset, denomination: String(denomination), mode },
    implementation: address,
  };
}
