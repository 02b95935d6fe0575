import type { PoolRecord } from "../core/record";
import type { Batches } from "./perform";
import type { Session } from "./session";

/** Brings the deployment file up to date with what has been executed: registered pools, modes and the verifier. */
export async function refresh(session: Session): Promise<void> {
  const registered = new Set<string>();
  const modes = new Map<string, PoolRecord["mode"]>();
  for (const pool of session.pools()) {
    if (await session.registry.read<boolean>("isRegistered", pool.address)) registered.add(pool.address);
    modes.set(pool.address, (await pool.read<boolean>("isEnforced")) ? "enforced" : "open");
  }
  const verifier = await session.pool("0").read<string>("verifier");

  await session.update(({ pools, pendingPools = [] }) => {
    const added = pendingPools.filter(({ address }) => registered.has(address));
    const pending = pendingPools.filter((pool) => !added.includes(pool));
    return {
      verifier,
      pools: [...pools, ...added].map((pool) => ({
        ...pool,
        mode: modes.get(pool.address) ?? pool.mode,
        plan: undefined,
      })),
      pendingPools: pending.length > 0 ? pending : undefined,
    };
  });
  session.context.log(`${session.context.file} is up to date`);
}

export async function refreshAfter(session: Session, batches: Batches): Promise<Batches> {
  if (batches.length === 0) await refresh(session);
  else session.context.log(`Once that is executed, run the refresh task to update ${session.context.file}`);
  return batches;
}
