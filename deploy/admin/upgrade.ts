import { dataSlice, getAddress } from "ethers";
import { z } from "zod";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import type { UpgradeableName } from "../core/build";
import { accountSchema } from "../core/config";
import { creationOf, type DeployedContract, rethrowOutage } from "../core/contract";
import { Journal, planOf, type Steps } from "../core/journal";
import { checkKey } from "../core/key-check";
import { layoutIdOf, readLayouts, requireCommittedLayouts } from "../core/layouts";
import { withCreated } from "../core/record";
import type { BaseSession } from "./base-session";
import { HasherSwap, hashersOf } from "./hasher-swap";
import { requireCompatible } from "./layout-check";
import { actorFor, type Batches, perform } from "./perform";
import { refreshAfter } from "./refresh";
import { requireUpgradable } from "./renounce";
import type { Session } from "./session";

// ERC-1967
const IMPLEMENTATION_SLOT = "0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc";

/** Not the asset or the denomination: old notes would be paid in another asset, or could no longer be withdrawn. */
const poolChangesSchema = z.object({
  mode: z.enum(["enforced", "open"]).optional(),
  registry: accountSchema.optional(),
  /** Deploys the compiled verifier, as after a ceremony. */
  newVerifier: z.boolean().optional(),
  newHashers: z.boolean().optional(),
});

export async function upgradeRegistry(session: Session, { newHashers = false } = {}): Promise<Batches> {
  const { registry } = session;
  const hashers = await hashersOf(registry);
  const swap = newHashers ? new HasherSwap(session, hashers) : undefined;
  const constructorArgs = async (steps: Steps) => {
    const { poseidon2, poseidon3 } = (await swap?.obtain(steps)) ?? hashers;
    return [poseidon2, poseidon3];
  };
  return upgrade(session, "AssociationRegistry", registry, [hashers, newHashers], constructorArgs, swap);
}

/** Keeps what the pool's implementation fixes, except for the changes given. */
export async function upgradePool(
  session: Session,
  args: { pool?: string; mode?: string; registry?: string; newVerifier?: boolean; newHashers?: boolean },
): Promise<Batches> {
  const { build } = session.context;
  const pool = session.pool(args.pool);
  await requireUpgradable(pool);
  const { mode, registry, newVerifier, newHashers } = parseInput(poolChangesSchema, args, "The upgrade");
  const key = newVerifier ? await checkKey(build, session.record) : undefined;
  if (registry) await requireRegistered(session, registry, pool.address);
  if (key?.isDevelopmentKey && session.record.testnet) await session.update(() => ({ developmentKey: true }));

  const hashers = await hashersOf(pool);
  const parameters = {
    asset: await pool.read<string>("asset"),
    denomination: await pool.read<bigint>("denomination"),
    isEnforced: mode ? mode === "enforced" : await pool.read<boolean>("isEnforced"),
    verifier: await pool.read<string>("verifier"),
    registry: registry ?? (await pool.read<string>("registry")),
    ...hashers,
  };
  const swap = newHashers ? new HasherSwap(session, hashers) : undefined;
  const constructorArgs = async (steps: Steps) => {
    const next = { ...parameters, ...(await swap?.obtain(steps)) };
    if (!newVerifier) return [next];
    const { address } = await steps.create("the verifier", creationOf(build.artifacts.WithdrawalVerifier));
    return [{ ...next, verifier: address }];
  };
  const intent = [parameters, Boolean(newVerifier), Boolean(newHashers)];
  const batches = await upgrade(session, "PrivacyPool", pool, intent, constructorArgs, swap);
  return refreshAfter(session, batches);
}

/** Deploys the compiled code, if its storage fits, and has the upgrader point the proxy at it. */
export async function upgrade(
  session: BaseSession,
  name: UpgradeableName,
  proxy: DeployedContract,
  intent: unknown,
  constructorArgs: (steps: Steps) => Promise<unknown[]>,
  swap?: HasherSwap,
): Promise<Batches> {
  const context = session.deployContext();
  const { build } = context;
  await requireFittingLayout(session, name, proxy.address);
  if (!isLocalChain(session.record.chainId)) await requireCommittedLayouts(build);
  const actor = await actorFor(session, "upgrader", [proxy]);

  const journal = await Journal.open(context, await planOf(context, ["upgrade", proxy.address, intent]));
  const { address } = await journal.run(async (steps) => {
    const creation = creationOf(build.artifacts[name], ...(await constructorArgs(steps)));
    return steps.create(`a new implementation of ${proxy.address}`, creation);
  });
  await session.update((current) => ({
    implementations: { ...current.implementations, [address]: layoutIdOf(build.layouts[name]) },
    contracts: withCreated(current, journal.created),
  }));
  await swap?.checkAndRecord().catch(async (error) => {
    // After an outage the journal stays, so that running again deploys nothing twice.
    if (error instanceof ListDaoError && error.code === "INVALID_DEPLOYMENT") await journal.close();
    throw error;
  });
  const call = proxy.call("upgradeToAndCall", address, "0x");
  const batches = await perform(session, actor, `upgrade ${proxy.address} to ${address}`, [call]).catch(
    async (error) => {
      // While the call may still be mined the journal stays, so that running again deploys nothing twice.
      if (!(error instanceof ListDaoError && error.code === "TRANSACTION_PENDING")) await journal.close();
      throw error;
    },
  );
  await journal.close();
  return batches;
}

async function requireFittingLayout(
  { context, record }: BaseSession,
  name: UpgradeableName,
  proxy: string,
): Promise<void> {
  const implementation = getAddress(dataSlice(await context.provider.getStorage(proxy, IMPLEMENTATION_SLOT), 12));
  const next = context.build.layouts[name];
  const known = [...(await readLayouts(name)), next];
  const current = known.find((layout) => layoutIdOf(layout) === record.implementations[implementation]);
  if (!current) {
    throw new ListDaoError(
      "INVALID_DEPLOYMENT",
      `The storage layout of the current implementation ${implementation} is unknown: use the release and the deployment file that made it, or later ones`,
    );
  }
  requireCompatible(name, current, next);
}

async function requireRegistered(session: Session, registry: string, pool: string): Promise<void> {
  const isRegistered = await session
    .contract("AssociationRegistry", registry)
    .read<boolean>("isRegistered", pool)
    .catch(rethrowOutage);
  if (!isRegistered) throw new ListDaoError("INVALID_INPUT", `${registry} is not a registry that serves ${pool}`);
}
