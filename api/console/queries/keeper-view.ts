import type { PoolState, RegistryState } from "../../../keeper";
import { getPools, loadKeepersView, readOverview } from "../../../keeper";
import { gridPeriodAt, readParticipation } from "../../../rewards";
import { type Asset, readAsset } from "../../../sdk/chain/asset";
import { poolAt } from "../../../sdk/chain/contracts";
import { Follower } from "../../../sdk/chain/follower";
import type { Rpc } from "../../../sdk/chain/rpc";
import { getMeta } from "../../../service/database/meta";
import type { Db } from "../../../service/database/schema";
import { inSnapshot } from "../../../service/database/snapshot";
import { HttpError, unavailable } from "../../http/errors";
import { groupedAmount } from "./amounts";
import { findDisagreements } from "./disagreements";
import { ListGrowth } from "./growth";
import { ifPrompt } from "./if-prompt";
import { PoolMoney } from "./money";

const MOST_DISAGREEMENTS = 100;
const QUICK_MS = 50;
const REST_FACTOR = 20;
const ASSET_RETRY_MS = 60_000;

/** Runs one call at a time. Callers that wait share the next, so none gets what was read before it asked. */
function run<T>(read: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  return () => {
    next ??= running.then(() => {
      next = undefined;
      return read();
    });
    running = next.catch(() => undefined);
    return next;
  };
}

/** A slow answer is kept for many times what it cost, so open pages cannot take the server. A quick one is not kept. */
function rested<T>(read: () => Promise<T>): () => Promise<T> {
  let kept: { value: T; until: number } | undefined;
  return run(async () => {
    const start = performance.now();
    if (kept && start < kept.until) return kept.value;
    const value = await read();
    const cost = performance.now() - start;
    kept = { value, until: start + Math.min(Math.max(cost - QUICK_MS, 0) * REST_FACTOR, 30_000) };
    return value;
  });
}

function perKey<Key, T>(make: (key: Key) => () => T): (key: Key) => T {
  const made = new Map<Key, () => T>();
  return (key) => {
    const read = made.get(key) ?? make(key);
    made.set(key, read);
    return read();
  };
}

/** What the console's pages share: the chain, and those readings of the keeper's database that are kept in memory. */
export class KeeperView {
  #registry: RegistryState | undefined;
  #poolOrder = "";

  constructor(
    readonly db: Db,
    private readonly connect: (chainId: number) => Rpc,
    readonly explorerUrl?: string,
  ) {}

  /** The deployment that the database is of, and a node of its chain. */
  async chain() {
    const deployment = await getMeta(this.db, "deployment");
    if (!deployment) throw unavailable("The keeper has not indexed the chain yet");
    const follower = this.#follower(deployment.chainId);
    return { chainId: deployment.chainId, registry: deployment.registry, follower, rpc: follower.rpc };
  }

  /** The registry, and its pools with the default first. */
  readonly state = run(async () => {
    const stored = await getPools(this.db);
    if (stored.length === 0 || !(await getMeta(this.db, "keeper")))
      throw unavailable("No keeper has run on this database yet");
    const order = JSON.stringify(stored);
    const registry = await loadKeepersView(this.db, order === this.#poolOrder ? this.#registry : undefined);
    [this.#registry, this.#poolOrder] = [registry, order];
    return { registry, pools: stored.map(({ id }) => registry.pool(id)) };
  });

  readonly overview = rested(() => readOverview(this.db));

  readonly epochs = perKey((pool: PoolState["id"]) => {
    const growth = new ListGrowth(pool);
    return run(() => growth.read(this.db));
  });

  readonly money = perKey((pool: PoolState["id"]) => {
    const money = new PoolMoney(pool);
    return rested(() => money.read(this.db));
  });

  readonly disagreements = perKey((pool: PoolState["id"]) =>
    rested(async () => {
      const { registry } = await this.state();
      return findDisagreements(registry.pool(pool), [...registry.keepers], MOST_DISAGREEMENTS);
    }),
  );

  /** By the start of a reward period. */
  readonly participation = perKey((start: number) =>
    rested(() =>
      inSnapshot(this.db, async (db) => {
        const { block = -1, timestamp: finalTime = 0 } = (await getMeta(db, "final")) ?? {};
        return { ...(await readParticipation(db, gridPeriodAt(start), block)), finalTime };
      }),
    ),
  );

  /** No page fails, or waits long, for want of a node to say what a pool's asset is. */
  readonly asset = perKey((pool: string) => {
    let known: Promise<Asset | undefined> = Promise.resolve(undefined);
    let retryAt = 0;
    return () => {
      if (Date.now() < retryAt) return known;
      retryAt = Date.now() + ASSET_RETRY_MS;
      const read = this.chain().then(async ({ rpc }) => {
        const asset = await readAsset(rpc, await poolAt(rpc, pool).asset());
        [known, retryAt] = [Promise.resolve(asset), Number.POSITIVE_INFINITY];
        return asset;
      });
      known = ifPrompt(read);
      return known;
    };
  });

  async formatAmount(pool: string, value: string | bigint): Promise<string> {
    return groupedAmount(value, await this.asset(pool));
  }

  readonly #follower = perKey((chainId: number) => {
    const follower = new Follower(this.connect(chainId));
    return () => follower;
  });
}

/** The default pool, unless another is asked for. */
export function findPool(pools: readonly PoolState[], asked: string | undefined): PoolState {
  const pool = pools.find(({ address }) => asked === undefined || address === asked);
  if (!pool) throw new HttpError(404, "pool is not one of this deployment's");
  return pool;
}
