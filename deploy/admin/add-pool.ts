import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { parsePoolConfig } from "../core/config";
import { Journal, planOf } from "../core/journal";
import { layoutIdOf, requireCommittedLayouts } from "../core/layouts";
import { type PoolTerms, poolTermsOf } from "../core/pool-terms";
import { createPool } from "../core/proxies";
import { type PoolRecord, withCreated } from "../core/record";
import { actorFor, type Batches, perform } from "./perform";
import { refreshAfter } from "./refresh";
import type { Session } from "./session";

/** Deploys a pool and registers it. Until it is registered, the deployment file holds it as pending. */
export async function addPool(session: Session, config: unknown): Promise<Batches> {
  const { registry, context } = session;
  const terms = await poolTermsOf(context.provider, parsePoolConfig(config, session.record));
  const isSameKind = ({ asset, denomination, mode }: PoolRecord) =>
    asset === terms.asset && BigInt(denomination) === terms.denomination && mode === terms.mode;

  const twin = session.record.pools.find(isSameKind);
  if (twin) {
    const message = `${twin.address} has this asset, denomination and mode, and a second would split its anonymity set`;
    throw new ListDaoError("INVALID_INPUT", message);
  }
  const actor = await actorFor(session, "admin", [registry]);
  const pending = session.record.pendingPools?.find(isSameKind);
  if (pending)
    context.log(
      `Resuming with the pending pool ${pending.address}. It keeps the limits and oracle that it was deployed with`,
    );
  const pool = pending ?? (await deployPool(session, terms, actor.address));
  if (pending?.plan) await Journal.clear(context.file, pending.plan);

  const call = registry.call("registerPool", pool.address, terms.waitingPeriod);
  const isRegistered = await registry.read<boolean>("isRegistered", pool.address);
  return refreshAfter(session, isRegistered ? [] : await perform(session, actor, `register ${pool.address}`, [call]));
}

async function deployPool(session: Session, terms: PoolTerms, owner: string): Promise<PoolRecord> {
  const context = session.deployContext();
  const { record, registry } = session;
  if (!isLocalChain(record.chainId)) await requireCommittedLayouts(context.build);

  const guardians: string[] = [];
  for (const account of record.guardians) if (await registry.hasRole("guardian", account)) guardians.push(account);
  if (guardians.length === 0) {
    throw new ListDaoError("INVALID_DEPLOYMENT", `No guardian in ${context.file} still has the role: grant it first`);
  }
  // An upgrade may have replaced the verifier that the deployment began with.
  const verifier = await session.pool("0").read<string>("verifier");

  const plan = await planOf(context, ["add a pool", registry.address, terms]);
  const journal = await Journal.open(context, plan);
  const shared = { ...record, verifier, owner, guardians };
  const created = await journal.run((steps) => createPool(steps, context.build, "the new pool", terms, shared));
  const pool = { ...created.pool, plan };
  await session.update((current) => ({
    pendingPools: [...(current.pendingPools ?? []), pool],
    contracts: withCreated(current, journal.created),
    implementations: {
      ...current.implementations,
      [created.implementation]: layoutIdOf(context.build.layouts.PrivacyPool),
    },
  }));
  await journal.close();
  return pool;
}
