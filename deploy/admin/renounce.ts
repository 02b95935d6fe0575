import { isCallException } from "ethers";
import { isRevert } from "../../sdk/chain/rpc-error";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError } from "../../sdk/common/errors";
import type { DeployedContract } from "../core/contract";
import { requireCeremonyVerifier } from "../core/key-check";
import { actorFor, type Batches, perform } from "./perform";
import type { Session } from "./session";

/** Makes a pool's code final. Without `confirm`, it checks and explains, and does nothing. */
export async function renounceUpgrades(session: Session, args: { pool?: string; confirm?: string }): Promise<Batches> {
  const { provider, build, log } = session.context;
  const { chainId } = session.record;
  const pool = session.pool(args.pool);
  const isRenounced = await upgradesRenounced(pool);
  if (isRenounced === undefined) {
    throw new ListDaoError(
      "INVALID_INPUT",
      `Pool ${pool.address} has the code of release 0.1.0, which cannot renounce upgrades: run upgrade-pool first, and wait until the upgrade is executed`,
    );
  }
  if (isRenounced) {
    log(`Nothing to do: pool ${pool.address} has renounced upgrades already, and its code can no longer change`);
    return [];
  }
  const verifier = await pool.read<string>("verifier");
  if (!isLocalChain(chainId)) {
    await requireCeremonyVerifier(build, chainId, { address: verifier, code: await provider.getCode(verifier) });
  }
  const actor = await actorFor(session, "upgrader", [pool]);

  log(await explanationOf(pool, chainId));
  if (args.confirm?.trim().toLowerCase() !== pool.address.toLowerCase()) {
    const mismatch = args.confirm === undefined ? "" : ", as --confirm does not give this pool's address";
    throw new ListDaoError(
      "INVALID_INPUT",
      `Nothing was done${mismatch}. To go ahead, run this again with --confirm ${pool.address}`,
    );
  }
  const batches = await perform(session, actor, `renounce upgrades of ${pool.address}`, [
    pool.call("renounceUpgrades"),
  ]);
  log(
    batches.length === 0
      ? `The code of pool ${pool.address} can no longer change`
      : "The pool can be upgraded until that is executed. Cancel any upgrade that is waiting: if it ran first, its code would become permanent without being checked",
  );
  return batches;
}

export async function requireUpgradable(pool: DeployedContract): Promise<void> {
  if (!(await upgradesRenounced(pool))) return;
  throw new ListDaoError(
    "INVALID_INPUT",
    `Pool ${pool.address} has renounced upgrades, so its code can no longer change. For other code, deploy a new pool`,
  );
}

/** Undefined for a pool of 0.1.0, which lacks the view. */
const upgradesRenounced = (pool: DeployedContract): Promise<boolean | undefined> =>
  pool.read<boolean>("upgradesRenounced").catch((error: unknown) => {
    if (isRevert(error) || isCallException(error)) return undefined;
    throw error;
  });

async function explanationOf(pool: DeployedContract, chainId: number): Promise<string> {
  const mode = (await pool.read<boolean>("isEnforced")) ? "enforced" : "open";
  return `Renouncing upgrades makes the code of pool ${pool.address} on chain ${chainId} final. Nobody can undo it.

What is given up:
  - No fault in the pool, its circuit or its key can ever be mended. People would have to leave for a new pool.
  - The pool keeps its verifier ${await pool.read("verifier")}, its hashers,
    its registry ${await pool.read("registry")} and its ${mode} mode for ever.
  - Every upgrade fails, even one that is scheduled already, whoever holds the upgrader role.

What is gained:
  - No role can move a note or block its exit.

What stays as it is:
  - A guardian can pause deposits and private withdrawals. The admin sets the limits, the oracle and the roles.
  - Keepers and guardians decide the list, and the registry can be upgraded. So roles can still stop a private
    withdrawal, and leave its owner only the public exit.
  - A token's issuer keeps whatever power it has over the pool's tokens.
`;
}
