import type { Block } from "../../sdk/chain/blocks";
import type { Follower } from "../../sdk/chain/follower";
import { type Deployment, isLocalChain } from "../../sdk/common/deployment";
import type { ChainCache } from "../../sdk/common/store";
import { clockSeconds, formatDuration } from "../../sdk/common/time";
import type { Governance } from "../../sdk/governance/governance";
import { GovernanceReader } from "../../sdk/governance/reader";
import { NOT_KNOWN } from "../../sdk/governance/wording";
import { type Alert, getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";

/** In seconds by the clock. A delay is counted in days, and a reading costs several requests for each pool. */
const READING_INTERVAL = 60;
const LONGEST_READING_MS = 20_000;
/** For so many seconds, a reading may be late or fail before that counts. */
const PATIENCE = 10 * 60;

/** Keeps what is scheduled in the database, for the alerts, the metrics and the console. */
export class GovernanceWatcher {
  readonly #reader: GovernanceReader;
  #last?: { at: number; head?: string };
  #reading?: Promise<void>;

  constructor(
    private readonly db: Db,
    private readonly follower: Follower,
    private readonly deployment: Deployment,
    private readonly signal: AbortSignal,
  ) {
    this.#reader = new GovernanceReader(deployment, { cache: cacheIn(db) });
  }

  /** Reads again if that is due. It never fails: a database that does fails the round as well. */
  refresh(head?: Block): Promise<void> {
    const isRecent = this.#last !== undefined && clockSeconds() - this.#last.at < READING_INTERVAL;
    // On a local chain, days pass in a moment.
    const hasMoved = isLocalChain(this.deployment.chainId) && head !== undefined && head.hash !== this.#last?.head;
    if (isRecent && !hasMoved) return Promise.resolve();
    this.#reading ??= this.#read(head)
      .catch(() => undefined)
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }

  async #read(head?: Block): Promise<void> {
    const found = await this.#reader.read(this.follower, LONGEST_READING_MS);
    this.signal.throwIfAborted();
    const before = await getMeta(this.db, "governance");
    const at = clockSeconds();
    // After a restart with no node, what was scheduled before must not seem to have ended.
    const reading = found.asOf || !before ? found : { ...before.reading, problem: found.problem, summary: NOT_KNOWN };
    const unknownSince = found.problem ? (before?.unknownSince ?? at) : undefined;
    await setMeta(this.db, "governance", { reading, at, unknownSince });
    this.#last = { at, head: head?.hash };
  }
}

const cacheIn = (db: Db): ChainCache => ({
  async get(key) {
    const text = (await getMeta(db, "governanceCache"))?.[key];
    return text === undefined ? undefined : new TextEncoder().encode(text);
  },
  async set(key, bytes) {
    const before = await getMeta(db, "governanceCache");
    await setMeta(db, "governanceCache", { ...before, [key]: new TextDecoder().decode(bytes) });
  },
});

/** The keeper's last reading. One that is old or missing has a `problem`. */
export async function getGovernance(db: Db): Promise<Governance> {
  const stored = await getMeta(db, "governance");
  const age = clockSeconds() - (stored?.at ?? 0);
  if (stored && age <= PATIENCE) return stored.reading;
  const problem = stored ? `The keeper last looked ${formatDuration(age)} ago.` : "The keeper has not looked yet.";
  const none = { scheduled: [], controllers: [], renouncedPools: [] };
  return { ...(stored?.reading ?? none), problem, summary: `${NOT_KNOWN} ${problem}` };
}

export async function governanceAlerts(db: Db): Promise<Alert[]> {
  const { reading, unknownSince } = (await getMeta(db, "governance")) ?? {};
  // An operation that was cancelled and scheduled again has its old id, and is news all the same.
  const alerts = (reading?.scheduled ?? []).map(
    ({ id, transactionHash, description }): Alert => ({
      name: "scheduled_change",
      subject: `${id} in ${transactionHash}`,
      message: description,
    }),
  );
  const isLasting = unknownSince !== undefined && clockSeconds() - unknownSince >= PATIENCE;
  return isLasting ? [...alerts, { name: "unknown_schedule", message: `${NOT_KNOWN} ${reading?.problem}` }] : alerts;
}
