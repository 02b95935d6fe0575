import { registryAbi } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/errors";
import { idsIn } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import type { Indexed } from "../indexing/indexer";
import type { Decider } from "../policy/decider";
import type { Masks } from "../policy/tally";
import type { Attempt } from "../sending/journal";
import type { Call, Sender, Standing } from "../sending/sender";
import { batchesOf } from "../store/batches";
import { markDepositsDue } from "../store/due";
import { getMeta, setMeta } from "../store/meta";
import { countDepositsBy, needsCheckpoint } from "../store/publishing";
import type { PoolState, RegistryState } from "../store/registry-state";
import type { Db } from "../store/schema";
import { checkpointCall, type Job, votesCall, votesIn, WORDS_PER_CALL } from "./calls";
import { planVotes } from "./plan";

export const HOUR = 60 * 60;

export interface PublisherOptions {
  db: Db;
  rpc: Rpc;
  registry: string;
  sender: Sender;
  /** Whether transactions go through a private URL. A removal is then not shown to the public node first. */
  isPrivate: boolean;
}

export interface Step {
  /** `sent` is worth another look at once, `pending` in a while, and `idle` has nothing to do. */
  state: "sent" | "pending" | "idle";
  standing: Standing;
}

/**
 * Brings the keeper's masks on chain in line with its verdicts, one transaction at a time. Each is planned afresh from
 * the indexed chain, so one that is lost, reverted or replaced needs no repair.
 */
export class Publisher {
  readonly #lists = new WeakMap<PoolState, InclusionList>();

  constructor(private readonly options: PublisherOptions) {}

  /** Sends the next transaction, or looks after the pending one. With `now`, routine votes do not wait for the hour. */
  async step(chain: Indexed, decider: Decider, { now }: { now: boolean }): Promise<Step> {
    const { db, sender } = this.options;
    const standing = await sender.standingAt(chain.head);
    const hasFailed = standing.settled.some(
      ({ attempt, outcome }) => attempt.purpose !== "cancel" && outcome !== "confirmed",
    );
    if (hasFailed) await this.#reopenHour();
    if (standing.pending.length > 0) return { state: await this.#tend(standing, chain, decider), standing };

    const hour = Math.floor(chain.head.timestamp / HOUR);
    const isRoutineDue = now || hour > ((await getMeta(db, "publishedHour")) ?? -1);
    const [job, ...later] = await this.#checkedJobs(chain, decider, isRoutineDue);
    if (job) await sender.send(await this.#prepare(job, decider.registry), standing);
    if (isRoutineDue && later.length === 0) await setMeta(db, "publishedHour", hour);
    return { state: job ? "sent" : "idle", standing };
  }

  /** All that is to be sent, in order: removals first. */
  async jobs({ finalBlock }: Indexed, decider: Decider, withRoutine: boolean): Promise<Job[]> {
    const { db } = this.options;
    const urgent: Job[] = [];
    const routine: Job[] = [];
    for (const pool of decider.registry.servedPools) {
      const finalCount = await countDepositsBy(db, pool.id, finalBlock);
      const plan = planVotes(decider.registry, pool, decider.stancesOf(pool.id), finalCount);
      for (const words of batchesOf(plan.urgent, WORDS_PER_CALL))
        urgent.push({ purpose: "votes", pool, words, isUrgent: true });
      if (!withRoutine) continue;

      const newest = plan.routine.findLast((word) => word.included !== 0n);
      if (await needsCheckpoint(db, pool.id, newest && idsIn(newest.index, newest.included).at(-1))) {
        routine.push({ purpose: "checkpoint", pool });
      }
      for (const words of batchesOf(plan.routine, WORDS_PER_CALL))
        routine.push({ purpose: "votes", pool, words, isUrgent: false });
    }
    return [...urgent, ...routine];
  }

  /** The jobs, once every new include bit of the first has passed the age and screening tests again. */
  async #checkedJobs(chain: Indexed, decider: Decider, withRoutine: boolean): Promise<Job[]> {
    for (;;) {
      const jobs = await this.jobs(chain, decider, withRoutine);
      const [job] = jobs;
      if (job?.purpose !== "votes" || (await this.#stillHolds(job.pool, job.words, chain, decider))) return jobs;
    }
  }

  /** Decides the new include bits of some votes again, and tells whether the verdicts bear all of the votes out. */
  async #stillHolds(pool: PoolState, words: (Masks & { index: number })[], { head }: Indexed, decider: Decider) {
    const own = (index: number) => pool.masksOf(decider.registry.identity.address, index);
    const added = words.flatMap(({ index, included }) => idsIn(index, included & ~own(index).included));
    if (added.length === 0) return true;
    await markDepositsDue(this.options.db, pool.id, added);
    await decider.run(head.timestamp);
    const stances = decider.stancesOf(pool.id);
    return words.every(
      ({ index, included }) => (included & ~own(index).included & ~stances.word(index).included) === 0n,
    );
  }

  /** A removal takes a routine call's place and queues behind another removal. Votes that no longer hold are cancelled. */
  async #tend({ pending, head }: Standing, chain: Indexed, decider: Decider): Promise<Step["state"]> {
    const { sender } = this.options;
    const [removal] = await this.jobs(chain, decider, false);
    let state: Step["state"] = "pending";
    for (const [place, attempt] of pending.entries()) {
      let replacement: Attempt | undefined;
      if (removal && place === 0 && !attempt.isUrgent) {
        replacement = await sender.replace(attempt, await this.#prepare(removal, decider.registry), head);
      }
      if (!replacement && (await this.#isOutdated(attempt, chain, decider)))
        replacement = await sender.cancel(attempt, head);
      if (replacement) {
        await this.#reopenHour();
        state = "sent";
      } else {
        await sender.push(attempt, head);
      }
    }
    return state;
  }

  async #isOutdated(attempt: Attempt, chain: Indexed, decider: Decider): Promise<boolean> {
    if (attempt.purpose !== "votes" || attempt.isUrgent) return false;
    const votes = votesIn(attempt);
    const pool = decider.registry.servedPools.find(({ address }) => address === votes.pool);
    return !pool || !(await this.#stillHolds(pool, votes.words, chain, decider));
  }

  async #reopenHour(): Promise<void> {
    const hour = await getMeta(this.options.db, "publishedHour");
    if (hour !== undefined) await setMeta(this.options.db, "publishedHour", hour - 1);
  }

  async #prepare(job: Job, registry: RegistryState): Promise<Call> {
    if (job.purpose === "checkpoint") return checkpointCall(job.pool);
    // Beside other keepers, a vote of theirs that lands first would change the root and revert this one.
    const root = registry.keepers.size === 1 ? this.#rootAfter(job) : 0n;
    const call = votesCall(this.options.registry, job, root, registry.keepers.size);
    if (!(job.isUrgent && this.options.isPrivate)) await this.#simulate(call);
    return call;
  }

  #rootAfter({ pool, words }: Job & { purpose: "votes" }): bigint {
    const current = this.#lists.get(pool) ?? new InclusionList();
    this.#lists.set(pool, current);
    current.setWords(pool.words.entries());
    const next = current.copy();
    next.setWords(words.map(({ index, word }) => [index, word]));
    return next.root;
  }

  /** A call that would revert is not worth its gas, round after round. */
  async #simulate({ to, data }: Call): Promise<void> {
    const { rpc, sender } = this.options;
    try {
      await rpc.request("eth_call", [{ from: sender.address, to, data }, "latest"]);
    } catch (error) {
      if (!isRpcFailure(error, "refused") || !/revert/i.test(error.message)) throw error;
      const revert = (error.details.data?.length ?? 0) >= 10 ? registryAbi.parseError(error.details.data ?? "") : null;
      const cause = revert ? `${revert.name}(${revert.args.join(", ")})` : error.message;
      throw new ListDaoError("TRANSACTION_FAILED", `The registry would refuse the keeper's votes: ${cause}`);
    }
  }
}
