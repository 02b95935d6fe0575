import { existsSync, rmSync, statSync } from "node:fs";
import type { Provider } from "ethers";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import type { Build } from "./build";
import { chainIdOf } from "./chain";
import { deployerOn, requireDeployer } from "./connect";
import { createJsonFile, requireWritable, setAside } from "./files";
import { type DeployContext, Journal, planOf, type Steps } from "./journal";
import { requireCommittedLayouts } from "./layouts";
import { providerOf } from "./node";
import { type BaseRecord, isOnChain, type RecordKind } from "./record";
import { Refusals } from "./refusals";
import { checkTestNetwork, type Target, warnOfPublicKey } from "./testnet";

interface BaseConfig {
  chainId?: number;
  testnet?: boolean;
}

/** What is known of a run while it is checked. A key or a configuration that was refused is missing. */
export interface Candidate<Config> {
  provider: Provider;
  build: Build;
  target: Target;
  deployer?: string;
  config?: Config;
}

/** The steps of a run that has passed its checks. */
export interface Procedure<R> {
  /** Runs twice: to find the cost, and then to send. */
  create(steps: Steps, context: DeployContext, plan: string): Promise<R>;
  /** Checks that a finished deployment need not pass. */
  checkUnfinished?(): Promise<void>;
  /** Runs after the last step, before the file is written. */
  finish(record: R, context: DeployContext): Promise<void>;
}

/** A kind of deployment: that of the pools, or that of the rewards. */
export interface DeploymentKind<Config, R extends BaseRecord> {
  record: RecordKind<R>;
  /** Adds every reason not to deploy. It gives a procedure whenever it can, so that the cost is checked too. */
  check(candidate: Candidate<Config>, refusals: Refusals): Promise<Procedure<R> | undefined>;
}

/** What a command or a task was given, none of it checked yet. */
export interface DeployRequest<Config> extends Omit<DeployContext, "signer"> {
  provider: Provider;
  key: string | undefined;
  testnet: boolean;
  readConfig(): Config | Promise<Config>;
}

/** `deployOnce` for a command, which reports a bad key or configuration file along with all else that is wrong. */
export async function deployRequested<Config extends BaseConfig, R extends BaseRecord>(
  kind: DeploymentKind<Config, R>,
  { provider, key, testnet, readConfig, ...context }: DeployRequest<Config>,
): Promise<R> {
  const refusals = new Refusals();
  const config = await refusals.check(readConfig);
  const signer = await refusals.check(async () => requireDeployer(await deployerOn(provider, key)));
  if (config && signer) return deployOnce(kind, { ...context, signer }, config);
  const target = { chainId: await chainIdOf(provider), testnet };
  await check(kind, { provider, build: context.build, target, deployer: await signer?.getAddress(), config }, refusals);
  return refusals.require<R>(undefined);
}

/**
 * Checks everything, says the cost, then runs or resumes a deployment and writes its record, unless the file holds that
 * already. No other file is overwritten.
 */
export async function deployOnce<Config extends BaseConfig, R extends BaseRecord>(
  kind: DeploymentKind<Config, R>,
  context: DeployContext,
  config: Config,
): Promise<R> {
  const { signer, build, file, log } = context;
  const provider = providerOf(signer);
  const deployer = await signer.getAddress();
  const target = { chainId: await chainIdOf(provider), testnet: config.testnet };
  const refusals = new Refusals();
  const checked = await check(kind, { provider, build, target, deployer, config }, refusals);

  const plan = await planOf(context, config);
  const existing = await refusals.check(() => readExisting(kind.record, context, plan));
  if (existing?.isThisOne) {
    refusals.throwIfAny();
    await Journal.clear(file, plan);
    log(`Nothing to do: ${file} already holds this deployment`);
    return existing.record;
  }
  await refusals.check(() => requireWritable(file));
  await refusals.check(() => checked?.checkUnfinished?.());
  const opened = await refusals.check(() => Journal.open(context, plan));
  const priced = opened ?? Journal.empty(context, target.chainId, plan);
  if (checked) await refusals.check(() => priced.sayCost((steps) => checked.create(steps, context, plan)));
  const [procedure, journal] = [refusals.require(checked), refusals.require(opened)];

  warnOfPublicKey(target, deployer, log);
  if (existing) log(`Moved the deployment file of another local chain to ${await setAside(file)}`);
  // An empty file, as mktemp leaves, holds nothing to lose.
  else if (isEmptyFile(file)) rmSync(file);
  const record = { ...(await procedure.create(journal, context, plan)), contracts: journal.created };
  await procedure.finish(record, context);
  await createJsonFile(file, record);
  await journal.close();
  log(`Wrote ${file}`);
  return record;
}

async function check<Config extends BaseConfig, R extends BaseRecord>(
  kind: DeploymentKind<Config, R>,
  candidate: Candidate<Config>,
  refusals: Refusals,
): Promise<Procedure<R> | undefined> {
  const { build, config, target } = candidate;
  const { chainId, testnet } = target;
  if (config?.chainId && config.chainId !== chainId) {
    const message = `The configuration is for chain ${config.chainId}, but the node is on chain ${chainId}`;
    refusals.add(new ListDaoError("INVALID_INPUT", message));
  }
  if (testnet) await refusals.check(() => checkTestNetwork(chainId));
  if (!isLocalChain(chainId)) await refusals.check(() => requireCommittedLayouts(build));
  return kind.check(candidate, refusals);
}

const isEmptyFile = (file: string): boolean => existsSync(file) && statSync(file).isFile() && statSync(file).size === 0;

/** What the file holds: this same deployment, or one of a local chain that is gone. Anything else is refused. */
async function readExisting<R extends BaseRecord>(kind: RecordKind<R>, { signer, file }: DeployContext, plan: string) {
  if (!existsSync(file) || isEmptyFile(file)) return undefined;
  const provider = providerOf(signer);
  const record = await kind.read(file);
  const isHere = await isOnChain(provider, kind, record);
  if (isHere && record.plan === plan) return { record, isThisOne: true };
  if (!isHere && isLocalChain(await chainIdOf(provider)) && isLocalChain(record.chainId)) {
    return { record, isThisOne: false };
  }
  throw new ListDaoError(
    "INVALID_DEPLOYMENT",
    `${file} holds another deployment, on chain ${record.chainId}: set ${kind.setting} to a new file`,
  );
}
