import { getAddress, toQuantity } from "ethers";
import { registryAbi } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRevert } from "../../sdk/chain/rpc-error";
import { ListDaoError } from "../../sdk/errors";
import { idsIn } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { HOUR } from "../../sdk/time";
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
import { checkpointCall, type Job, votesCall, votesIn, wordsWithin } from "./calls";
import { planVotes, type WordVote } from "./plan";

const hourOf = ({ head }: Indexed): number => Math.floor(head.timestamp / HOUR);

const isRoutine = ({ purpose, isUrgent }: Attempt): boolean => !isUrgent && purpose !== "cancel";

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

interface NextCall {
  call: Call;
  pool: PoolState;
  isPoolsLast: boolean;
}

/** A pool's votes would revert. A step throws it only when no other pool has anything to send. */
export class VotesRefused extends ListDaoError {
  constructor({ address }: PoolState, cause: string) {
    super("TRANSACTION_FAILED", `The registry would refuse the keeper's votes: ${cause}, in ${getAddress(address)}`);
  }
}

/** One turn of routine work: an hour's, or a forced one. It ends even if every round brings new deposits and notes. */
export class Turn {
  /** The pools whose last call has gone out. What is new in them waits for the next turn. */
  readonly served = new Set<number>();

  /** `startedAt` is in chain time. */
  constructor(readonly startedAt: number) {}
}

/**
 * Brings the keeper's masks on chain in line with its verdicts, one transaction at a time. Each is planned afresh from
 * the indexed chain, so one that is lost, reverted or replaced needs no repair.
 */
export class Publisher {
  readonly #lists = new WeakMap<PoolState, InclusionList>();
  #hourly: Turn | undefined;

  constructor(private readonly options: PublisherOptions) {}

  /** Sends the next transaction, or looks after the pending one. Routine votes wait for the hour, unless `forced`. */
  async step(chain: Indexed, decider: Decider, forced?: Turn): Promise<Step> {
    const { db, sender } = this.options;
    const standing = await sender.standingAt(chain.head);
    const isRoutineLost = standing.settled.some(
      ({ attempt, outcome }) => isRoutine(attempt) && outcome !== "confirmed",
    );
    if (isRoutineLost) await this.#reopenTurn(chain, forced);
    if (standing.pending.length > 0) {
      return { state: await this.#tend(standing.pending, chain, decider, forced), standing };
    }

    const turn = forced ?? (await this.#hourlyTurn(chain));
    const { next, refusal } = await this.#nextCall(chain, decider, turn);
    if (!next) {
      if (refusal) throw refusal;
      if (turn) await setMeta(db, "publishedHour", hourOf(chain));
      return { state: "idle", standing };
    }
    const sent = await sender.send(next.call, standing);
    if (isRoutine(sent) && next.isPoolsLast) turn?.served.add(next.pool.id);
    return { state: "sent", standing };
  }

  /** All that is to be sent, in order: removals first, and routine work only in a turn. */
  async jobs({ head, finalBlock }: Indexed, decider: Decider, turn?: Turn): Promise<Job[]> {
    const { db, sender } = this.options;
    const { registry } = decider;
    const urgent: Job[] = [];
    const routine: Job[] = [];
    for (const pool of registry.servedPools) {
      const finalCount = await countDepositsBy(db, pool.id, finalBlock);
      const plan = planVotes(registry, pool, decider.stancesOf(pool.id), finalCount);
      const callsFor = (votes: WordVote[], isUrgent: boolean): Job[] => {
        const wordCount = Math.max(pool.words.length, (votes.at(-1)?.index ?? 0) + 1);
        const size = wordsWithin(sender.gasBudget(head, isUrgent), wordCount, registry.keepers.size);
        return [...batchesOf(votes, size)].map((words) => ({ purpose: "votes", pool, words, isUrgent }));
      };
      urgent.push(...callsFor(plan.urgent, true));
      if (!turn || turn.served.has(pool.id)) continue;

      const newest = plan.routine.findLast((word) => word.included !== 0n);
      if (await needsCheckpoint(db, pool.id, newest && idsIn(newest.index, newest.included).at(-1), turn.startedAt)) {
        routine.push({ purpose: "checkpoint", pool });
      }
      routine.push(...callsFor(plan.routine, false));
    }
    return [...urgent, ...routine];
  }

  async #hourlyTurn(chain: Indexed): Promise<Turn | undefined> {
    const hour = hourOf(chain);
    if (hour <= ((await getMeta(this.options.db, "publishedHour")) ?? -1)) return undefined;
    if (this.#hourly?.startedAt !== hour * HOUR) this.#hourly = new Turn(hour * HOUR);
    return this.#hourly;
  }

  async #reopenTurn(chain: Indexed, forced: Turn | undefined): Promise<void> {
    const { db } = this.options;
    (forced ?? this.#hourly)?.served.clear();
    const hour = hourOf(chain);
    if (((await getMeta(db, "publishedHour")) ?? -1) >= hour) await setMeta(db, "publishedHour", hour - 1);
  }

  /**
   * The first job's call, once each of its new include bits has passed the age and screening tests again.
   * A pool whose votes the registry would refuse is passed over, so that it holds up no other.
   */
  async #nextCall(chain: Indexed, decider: Decider, turn?: Turn): Promise<{ next?: NextCall; refusal?: VotesRefused }> {
    const refusals = new Map<PoolState, VotesRefused>();
    for (;;) {
      const [job, following] = (await this.jobs(chain, decider, turn)).filter(({ pool }) => !refusals.has(pool));
      if (!job) return { refusal: [...refusals.values()][0] };
      const { pool } = job;
      if (job.purpose === "votes" && !(await this.#stillHolds(pool, job.words, chain, decider))) continue;
      try {
        const call = await this.#prepare(job, chain, decider.registry);
        return { next: { call, pool, isPoolsLast: following?.pool !== pool } };
      } catch (error) {
        if (!(error instanceof VotesRefused)) throw error;
        refusals.set(pool, error);
      }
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

  /**
   * A removal takes a routine call's place, and queues behind another removal. Votes that no longer hold are cancelled.
   * Only a reorg leaves several calls pending. Each was planned on top of those before it, and falls with them.
   */
  async #tend(pending: Attempt[], chain: Indexed, decider: Decider, forced: Turn | undefined): Promise<Step["state"]> {
    const { sender } = this.options;
    let kept = 0;
    for (const attempt of pending) {
      if (await this.#isOutdated(attempt, chain, decider)) break;
      kept++;
    }
    const mayReplace = kept === 0 || !pending.some((attempt) => attempt.isUrgent);
    const removal = mayReplace ? (await this.#nextCall(chain, decider)).next?.call : undefined;
    if (removal) kept = 0;
    if (pending.slice(kept).some(isRoutine)) await this.#reopenTurn(chain, forced);

    const replaced = new Set<Attempt>();
    // From the back, so that a crash leaves no call without those that it was planned on.
    for (const attempt of pending.slice(kept).reverse()) {
      const replacement =
        (removal && attempt === pending[0] && (await sender.replace(attempt, removal, chain.head))) ||
        // A cancellation needs so little gas that it can outbid a call which the removal itself cannot.
        (attempt.purpose !== "cancel" && (await sender.cancel(attempt, chain.head)));
      if (replacement) replaced.add(attempt);
    }
    for (const attempt of pending) if (!replaced.has(attempt)) await sender.push(attempt, chain.head);
    return replaced.size > 0 ? "sent" : "pending";
  }

  async #isOutdated(attempt: Attempt, chain: Indexed, decider: Decider): Promise<boolean> {
    if (attempt.purpose !== "votes") return false;
    const votes = votesIn(attempt);
    const pool = decider.registry.servedPools.find(({ address }) => address === votes.pool);
    return !pool || !(await this.#stillHolds(pool, votes.words, chain, decider));
  }

  async #prepare(job: Job, { head }: Indexed, registry: RegistryState): Promise<Call> {
    if (job.purpose === "checkpoint") return checkpointCall(job.pool);
    // Beside other keepers, a vote of theirs that lands first would change the root and revert this one.
    const root = registry.keepers.size === 1 ? this.#rootAfter(job) : 0n;
    const call = votesCall(this.options.registry, job, root, registry.keepers.size);
    if (!(job.isUrgent && this.options.isPrivate)) await this.#simulate(call, job.pool, head.number);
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
  async #simulate({ to, data, gasLimit }: Call, pool: PoolState, block: number): Promise<void> {
    const { rpc, sender } = this.options;
    try {
      await rpc.request("eth_call", [{ from: sender.address, to, data, gas: toQuantity(gasLimit) }, toQuantity(block)]);
    } catch (error) {
      if (!isRevert(error)) throw error;
      const revert = (error.details.data?.length ?? 0) >= 10 ? registryAbi.parseError(error.details.data ?? "") : null;
      const cause = revert ? `${revert.name}(${revert.args.join(", ")})` : error.message;
      throw new VotesRefused(pool, cause);
    }
  }
}
