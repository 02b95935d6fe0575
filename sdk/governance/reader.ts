import { getAddress, isAddress, ZeroHash } from "ethers";
import { batchCall } from "../chain/batch-call";
import { type Block, isOnChain } from "../chain/blocks";
import { poolAt, upgradesRenouncedAt } from "../chain/contracts";
import type { Follower } from "../chain/follower";
import { hasRoleData, UPGRADER_ROLE } from "../chain/roles";
import type { Rpc } from "../chain/rpc";
import { RpcError } from "../chain/rpc-error";
import type { Deployment } from "../common/deployment";
import { messageOf } from "../common/errors";
import { within } from "../common/sleep";
import type { ChainCache } from "../common/store";
import type { Controller, Governance } from "./governance";
import { LogHistory } from "./log-history";
import { delayOf, granteesIn, showsCreation, showsInitialization, waitingIn } from "./timelock";
import { describeOperation, type Names, summarize } from "./wording";

const ROLES = { admin: ZeroHash, upgrader: UPGRADER_ROLE } as const;
/** Of a caller's time, the share for reading logs. The rest is for asking the state about what they showed. */
const SHARE_FOR_LOGS = 0.7;
/** However slow the node, each reading must get further than the last. */
const LEAST_MS_FOR_LOGS = 500;
/** Each pass can come upon a timelock whose history the next one reads. */
const MOST_PASSES = 4;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const UNFINISHED = "The node has not yet given the whole history. The next reading goes on from here.";
const LEFT_OUT = "The node leaves out logs, perhaps because it has pruned them: use another.";

type Findings = Omit<Governance, "summary">;

interface Pass {
  head: Block;
  findings: Findings;
  /** The timelocks that hold a role. */
  timelocks: string[];
  /** Where an operation lies whose calls are not all there. */
  gaps: { timelock: string; block: number }[];
}

function problemOf(error: unknown): string {
  const staleHead = error instanceof RpcError ? error.details.staleHead : undefined;
  return (staleHead ?? messageOf(error)).replace(/\.?$/, ".");
}

/**
 * Finds who holds the admin and upgrader roles of a registry and its pools, and what those that are timelocks have
 * scheduled. It is given no secret, so its requests cannot depend on whose wallet it serves.
 */
export class GovernanceReader {
  readonly names: Names;
  readonly #pools: string[];
  readonly #governed: string[];
  /** The file's timelock. It only saves a scan: the chain says who holds the roles. */
  readonly #expected: string[];
  readonly #main: LogHistory;
  readonly #others = new Map<string, LogHistory>();
  #last: Findings = { scheduled: [], controllers: [], renouncedPools: [] };
  #reading?: Promise<Findings>;
  #stopAt = 0;

  /** It follows the registry, and `ownPool` or else every pool. */
  constructor(
    private readonly deployment: Deployment,
    private readonly options: { ownPool?: string; cache?: ChainCache } = {},
  ) {
    const { chainId, registry, timelock } = deployment;
    const { ownPool, cache } = options;
    const pools = deployment.pools.map(({ address }) => getAddress(address));
    this.names = { registry: getAddress(registry), pools, ownPool: ownPool && getAddress(ownPool) };
    this.#pools = this.names.ownPool ? [this.names.ownPool] : pools;
    this.#governed = [...this.#pools, this.names.registry];
    this.#expected = isAddress(timelock) ? [getAddress(timelock)] : [];
    this.#main = new LogHistory(chainId, [...this.#governed, ...this.#expected], cache);
  }

  /** Never fails, and takes no longer than `maxWaitMs`. What it could not read is the answer's `problem`. */
  async read(follower: Follower, maxWaitMs: number): Promise<Governance> {
    this.#stopAt = Math.max(this.#stopAt, Date.now() + maxWaitMs * SHARE_FOR_LOGS);
    this.#reading ??= this.#readAndSave(follower).finally(() => {
      this.#reading = undefined;
    });
    const inTime = await within(Math.min(maxWaitMs, LONGEST_TIMER_MS), this.#reading);
    const findings = inTime ?? { ...this.#last, problem: "The node did not answer in time." };
    return { ...findings, summary: summarize(findings, this.names) };
  }

  readonly #isOutOfTime = () => Date.now() > this.#stopAt;

  async #readAndSave(follower: Follower): Promise<Findings> {
    const problem = await this.#readAll(follower).catch((error: unknown) => problemOf(error));
    for (const history of this.#histories) await history.save();
    return { ...this.#last, ...(problem && { problem }) };
  }

  /** Stores its findings in `#last`. Returns the reason if they may be incomplete. */
  async #readAll(follower: Follower): Promise<string | undefined> {
    let failure: unknown;
    for (let passes = 1; ; passes++) {
      const pass = await follower.atHead((head) => this.#pass(follower, head));
      if (!pass) return UNFINISHED;
      this.#last = pass.findings;
      if (passes === 1) this.#stopAt = Math.max(this.#stopAt, Date.now() + LEAST_MS_FOR_LOGS);
      const isLast = passes === MOST_PASSES || failure !== undefined || (passes > 1 && this.#isOutOfTime());
      const before = this.#logCount;
      if (!isLast) {
        // What came before a failure is still worth another pass.
        await this.#readOlder(follower, pass, passes === 1).catch((error: unknown) => {
          failure = error;
        });
      }
      if (this.#logCount > before) continue;

      const isUnfinished =
        !this.#main.reaches(this.deployment.startBlock) || pass.timelocks.some((t) => this.#hasOlder(t));
      if (isUnfinished) return failure === undefined ? UNFINISHED : Promise.reject(failure);
      return this.#checkWhole(follower, pass);
    }
  }

  /** What the logs so far and the state at `head` show. Nothing, if time ran out on the way to `head`. */
  async #pass(follower: Follower, head: Block): Promise<Pass | undefined> {
    const { rpc } = follower;
    const block = head.number;
    if (!(await this.#main.advance(follower, head, this.#isOutOfTime))) return undefined;
    const renouncedPools = await this.#renouncedPools(rpc, block);
    const holders = await this.#holders(rpc, block, renouncedPools);

    const delays = new Map<string, number>();
    const scheduled: Findings["scheduled"] = [];
    const gaps: Pass["gaps"] = [];
    for (const timelock of new Set(holders.map(({ account }) => account))) {
      const delay = await delayOf(rpc, timelock, block);
      if (delay === undefined) continue;
      delays.set(timelock, delay);
      const history = this.#historyOf(timelock);
      if (history !== this.#main && !(await history.advance(follower, head, this.#isOutOfTime))) return undefined;
      for (const operation of await waitingIn(rpc, history.logs, timelock, block)) {
        scheduled.push(
          describeOperation(operation, { ...this.names, timelock, delay, renouncedPools }, head.timestamp),
        );
        if (!operation.isWhole) gaps.push({ timelock, block: operation.block });
      }
    }
    if (!(await isOnChain(rpc, block, head.hash))) {
      throw new RpcError("behind", `A reorg replaced block ${block} while the chain was read: try again`);
    }
    const findings = {
      scheduled: scheduled.sort((a, b) => a.readyAt - b.readyAt),
      controllers: holders.map((holder) => ({ ...holder, delay: delays.get(holder.account) ?? 0 })),
      renouncedPools,
      asOf: { block, timestamp: head.timestamp },
    };
    return { head, findings, timelocks: [...delays.keys()], gaps };
  }

  async #renouncedPools(rpc: Rpc, block: number): Promise<string[]> {
    const renounced: string[] = [];
    for (const pool of this.#pools) {
      const [registry, isRenounced] = await Promise.all([
        poolAt(rpc, pool, block).registry(),
        upgradesRenouncedAt(rpc, pool, block),
      ]);
      if (registry !== this.names.registry) {
        throw new Error(`The pool ${pool} uses the registry ${registry}, which the deployment file does not name`);
      }
      if (isRenounced) renounced.push(pool);
    }
    return renounced;
  }

  async #holders(rpc: Rpc, block: number, renouncedPools: string[]): Promise<Omit<Controller, "delay">[]> {
    const { logs } = this.#main;
    const holders = await Promise.all(
      this.#governed.map(async (contract) => {
        const roles = renouncedPools.includes(contract) ? (["admin"] as const) : (["admin", "upgrader"] as const);
        const candidates = roles.flatMap((role) => {
          const accounts = new Set([...this.#expected, ...granteesIn(logs, contract, ROLES[role])]);
          return [...accounts].map((account) => ({ account, contract, role }));
        });
        const calls = candidates.map(({ role, account }) => hasRoleData(ROLES[role], account));
        const answers = calls.length > 0 ? await batchCall(rpc, { to: contract, calls, block }) : [];
        return candidates.filter((_, i) => answers[i] !== ZeroHash);
      }),
    );
    return holders.flat();
  }

  async #readOlder(follower: Follower, { head, timelocks, gaps }: Pass, isFirst: boolean): Promise<void> {
    const wasRead = this.#histories.filter((history) => isFirst && history.reaches(this.deployment.startBlock));
    await this.#main.reachBack(follower, head, this.deployment.startBlock, this.#isOutOfTime);
    // A timelock is older than the role that it was given, and what it scheduled before then can still run.
    for (const timelock of this.#showsInitialization ? timelocks : []) {
      const mustStop = () => this.#isOutOfTime() || !this.#hasOlder(timelock);
      await this.#historyOf(timelock).reachBack(follower, head, 0, mustStop);
    }
    for (const { timelock, block } of gaps) await this.#historyOf(timelock).reread(follower, head, block);
    const complete = isFirst ? timelocks.filter((t) => !this.#hasOlder(t)).map((t) => this.#historyOf(t)) : [];
    for (const history of new Set([...wasRead, ...complete])) await history.reread(follower, head);
  }

  /** A node may return no logs instead of an error. Every contract emits some when created, so their absence reveals that. */
  #checkWhole({ rpc }: Follower, { timelocks, gaps }: Pass): string | undefined {
    const lacking = timelocks.filter((t) => !showsCreation(this.#historyOf(t).logs, t)).map((t) => this.#historyOf(t));
    if (!this.#showsInitialization) lacking.push(this.#main);
    if (lacking.length + gaps.length === 0) return undefined;
    for (const history of lacking) history.forget();
    rpc.failOver?.();
    return LEFT_OUT;
  }

  /** Whether there are older blocks to read for this timelock. It is no use while the node lacks newer logs. */
  #hasOlder(timelock: string): boolean {
    const history = this.#historyOf(timelock);
    return this.#showsInitialization && !history.reaches(0) && !showsCreation(history.logs, timelock);
  }

  get #showsInitialization(): boolean {
    const { logs } = this.#main;
    return this.#governed.every((contract) => showsInitialization(logs, contract));
  }

  get #histories(): LogHistory[] {
    return [this.#main, ...this.#others.values()];
  }

  get #logCount(): number {
    return this.#histories.reduce((count, { logs }) => count + logs.length, 0);
  }

  #historyOf(timelock: string): LogHistory {
    if (this.#expected.includes(timelock)) return this.#main;
    const history =
      this.#others.get(timelock) ?? new LogHistory(this.deployment.chainId, [timelock], this.options.cache);
    this.#others.set(timelock, history);
    return history;
  }
}
