import { getAddress } from "ethers";
import { governedAbi, registryAbi } from "../../sdk/chain/contracts";
import { readGasPrices } from "../../sdk/chain/gas-prices";
import type { Rpc } from "../../sdk/chain/rpc";
import { least } from "../../sdk/chain/transactions/fees";
import { whyItFails } from "../../sdk/chain/transactions/revert";
import { ListDaoError } from "../../sdk/common/errors";
import { HOUR } from "../../sdk/common/time";
import { idsIn } from "../../sdk/protocol/bitmap";
import { checkpointGasLimit, type GasPrices } from "../../sdk/protocol/gas";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Attempt } from "../../service/sending/journal";
import { type Call, callIn, isStuck, type Sender, type Standing } from "../../service/sending/sender";
import type { Indexed } from "../indexing/indexer";
import type { Decider } from "../policy/decider";
import { countDepositsBy } from "../state/deposits";
import { markDepositsDue } from "../state/due";
import type { PoolState, RegistryState } from "../state/registry-state";
import { checkpointCall, type Job, splitVotes, type VotedWord, votesCall, votesGasLimit, votesIn } from "./calls";
import { needsCheckpoint } from "./checkpoints";
import { planVotes, type WordVote, wordAfter } from "./plan";

/** Once this many calls have gone out in an hour, late admissions wait for the next: each call costs gas. */
const CALLS_PER_HOUR = 12;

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

/** One pass of routine work: an hour's, or a forced one. It ends even if every round brings new deposits and notes. */
export class VotingPass {
  /** The pools whose last call has gone out. What is new in them waits for the next pass. */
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
  readonly #prices = new WeakMap<Indexed, GasPrices>();
  #hourly: VotingPass | undefined;
  #routineCalls = { hour: -1, count: 0 };

  constructor(private readonly options: PublisherOptions) {}

  /** Sends the next transaction, or looks after the pending one. Routine votes wait for the hour, unless `forced`. */
  async step(chain: Indexed, decider: Decider, forced?: VotingPass): Promise<Step> {
    const { db, sender } = this.options;
    const standing = await sender.standingAt(chain.head);
    const isRoutineLost = standing.settled.some(
      ({ attempt, outcome }) => isRoutine(attempt) && outcome !== "confirmed",
    );
    if (isRoutineLost) await this.#reopenPass(chain, forced);
    if (standing.pending.length > 0) {
      return { state: await this.#tend(standing.pending, chain, decider, forced), standing };
    }

    if (this.#routineCalls.hour !== hourOf(chain)) this.#routineCalls = { hour: hourOf(chain), count: 0 };
    if (decider.hasLateAdmission && this.#routineCalls.count < CALLS_PER_HOUR) await this.#reopenPass(chain, forced);
    decider.hasLateAdmission = false;

    const pass = forced ?? (await this.#hourlyPass(chain));
    const { next, refusal } = await this.#nextCall(chain, decider, pass);
    if (!next) {
      if (refusal) throw refusal;
      if (pass) await setMeta(db, "publishedHour", hourOf(chain));
      return { state: "idle", standing };
    }
    const sent = await sender.send(next.call, standing);
    if (isRoutine(sent)) this.#routineCalls.count++;
    if (isRoutine(sent) && next.isPoolsLast) pass?.served.add(next.pool.id);
    return { state: "sent", standing };
  }

  /** All that is to be sent, in order: removals first, and routine work only in a pass. */
  async jobs(chain: Indexed, decider: Decider, pass?: VotingPass): Promise<Job[]> {
    const { db, sender } = this.options;
    const { head, finalBlock } = chain;
    const { registry } = decider;
    const urgent: Job[] = [];
    const routine: Job[] = [];
    for (const pool of registry.servedPools) {
      const finalCount = await countDepositsBy(db, pool.id, finalBlock);
      const plan = planVotes(registry, pool, decider.verdictMasksOf(pool.id), finalCount);
      const callsFor = async (votes: WordVote[], isUrgent: boolean): Promise<Job[]> => {
        if (votes.length === 0) return [];
        const prices = await this.#pricesAt(chain);
        const gas = least(await sender.gasBudget(head, isUrgent), prices.mostPerTransaction);
        const calls = splitVotes(pool, votes, registry.keepers.size, prices, gas);
        return calls.map((words) => ({ purpose: "votes", pool, words, isUrgent }));
      };
      urgent.push(...(await callsFor(plan.urgent, true)));
      if (!pass || pass.served.has(pool.id)) continue;

      const newest = plan.routine.findLast((word) => word.included !== 0n);
      if (await needsCheckpoint(db, pool.id, newest && idsIn(newest.index, newest.included).at(-1), pass.startedAt)) {
        routine.push({ purpose: "checkpoint", pool });
      }
      routine.push(...(await callsFor(plan.routine, false)));
    }
    return [...urgent, ...routine];
  }

  /** Asked for anew in each step that needs them, as a fork can come at any time. */
  async #pricesAt(chain: Indexed): Promise<GasPrices> {
    const prices = this.#prices.get(chain) ?? (await readGasPrices(this.options.rpc));
    this.#prices.set(chain, prices);
    return prices;
  }

  async #hourlyPass(chain: Indexed): Promise<VotingPass | undefined> {
    const hour = hourOf(chain);
    if (hour <= ((await getMeta(this.options.db, "publishedHour")) ?? -1)) return undefined;
    if (this.#hourly?.startedAt !== hour * HOUR) this.#hourly = new VotingPass(hour * HOUR);
    return this.#hourly;
  }

  async #reopenPass(chain: Indexed, forced: VotingPass | undefined): Promise<void> {
    const { db } = this.options;
    (forced ?? this.#hourly)?.served.clear();
    const hour = hourOf(chain);
    if (((await getMeta(db, "publishedHour")) ?? -1) >= hour) await setMeta(db, "publishedHour", hour - 1);
  }

  /**
   * The first job's call, once each of its new include bits has passed the age and screening tests again.
   * A pool whose votes the registry would refuse is passed over, so that it holds up no other.
   */
  async #nextCall(
    chain: Indexed,
    decider: Decider,
    pass?: VotingPass,
  ): Promise<{ next?: NextCall; refusal?: VotesRefused }> {
    const refusals = new Map<PoolState, VotesRefused>();
    for (;;) {
      const [job, following] = (await this.jobs(chain, decider, pass)).filter(({ pool }) => !refusals.has(pool));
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
  async #stillHolds(pool: PoolState, words: VotedWord[], { head }: Indexed, decider: Decider) {
    const own = (index: number) => pool.masksOf(decider.registry.identity.address, index);
    const added = words.flatMap(({ index, included }) => idsIn(index, included & ~own(index).included));
    if (added.length === 0) return true;
    await markDepositsDue(this.options.db, pool.id, added);
    await decider.run(head.timestamp);
    const verdictMasks = decider.verdictMasksOf(pool.id);
    return words.every(
      ({ index, included }) => (included & ~own(index).included & ~verdictMasks.word(index).included) === 0n,
    );
  }

  /**
   * A removal takes a routine call's place, and queues behind another removal. Votes that no longer hold,
   * or that would revert, are cancelled.
   * Only a reorg leaves several calls pending. Each was planned on top of those before it, and falls with them.
   */
  async #tend(
    pending: Attempt[],
    chain: Indexed,
    decider: Decider,
    forced: VotingPass | undefined,
  ): Promise<Step["state"]> {
    const { sender } = this.options;
    let kept = 0;
    for (const attempt of pending) {
      if (await this.#isOutdated(attempt, chain, decider)) break;
      if (kept === 0 && (await this.#wouldRevert(attempt, chain, decider.registry))) break;
      kept++;
    }
    const mayReplace = kept === 0 || !pending.some((attempt) => attempt.isUrgent);
    const removal = mayReplace ? (await this.#nextCall(chain, decider)).next?.call : undefined;
    if (removal) kept = 0;
    if (pending.slice(kept).some(isRoutine)) await this.#reopenPass(chain, forced);

    const replaced = new Set<Attempt>();
    // From the back, so that a crash leaves no call without those that it was planned on.
    for (const attempt of pending.slice(kept).reverse()) {
      const replacement =
        (removal && attempt === pending[0] && (await sender.replace(attempt, removal, chain.head))) ||
        // A cancellation needs so little gas that it can outbid a call which the removal itself cannot.
        (attempt.purpose !== "cancel" && (await sender.cancel(attempt, chain.head)));
      if (replacement) replaced.add(attempt);
    }
    for (const attempt of pending.filter((one) => !replaced.has(one))) {
      await sender.push(attempt, chain.head, (prices) => gasLimitOf(attempt, decider.registry, prices));
    }
    return replaced.size > 0 ? "sent" : "pending";
  }

  async #isOutdated(attempt: Attempt, chain: Indexed, decider: Decider): Promise<boolean> {
    if (attempt.purpose !== "votes") return false;
    const votes = votesIn(attempt);
    const pool = poolAt(votes.pool, decider.registry);
    return !pool || !(await this.#stillHolds(pool, votes.words, chain, decider));
  }

  /** A private service drops a call that would revert, and its nonce would then hold up all later ones. */
  async #wouldRevert(attempt: Attempt, { head }: Indexed, registry: RegistryState): Promise<boolean> {
    if (attempt.purpose !== "votes") return false;
    const { words, root, ...votes } = votesIn(attempt);
    const pool = poolAt(votes.pool, registry);
    if (!pool) return true;
    const tallied = words.map((masks) => {
      const { index } = masks;
      return { ...masks, word: wordAfter(registry, pool, index, pool.words[index] ?? 0n, masks) };
    });
    const leavesGap = words.some(
      ({ index }, i) => index > Math.max(pool.words.length, (words[i - 1]?.index ?? -1) + 1),
    );
    if (leavesGap || (root !== 0n && root !== this.#rootAfter(pool, tallied))) return true;
    return isStuck(attempt, head) && (await this.#simulate(callIn(attempt), head.number)) !== undefined;
  }

  async #prepare(job: Job, chain: Indexed, registry: RegistryState): Promise<Call> {
    const prices = await this.#pricesAt(chain);
    if (job.purpose === "checkpoint") return checkpointCall(job.pool, prices);
    // Beside other keepers, a vote of theirs that lands first would change the root and revert this one.
    const root = registry.keepers.size === 1 ? this.#rootAfter(job.pool, job.words) : 0n;
    const call = votesCall(this.options.registry, job, root, registry.keepers.size, prices);
    // A call that would revert is not worth its gas, round after round.
    const failure = await this.#simulate(call, chain.head.number);
    if (failure) throw new VotesRefused(job.pool, failure.reason);
    return call;
  }

  #rootAfter(pool: PoolState, words: WordVote[]): bigint {
    const current = this.#lists.get(pool) ?? new InclusionList();
    this.#lists.set(pool, current);
    current.setWords(pool.words.entries());
    const next = current.copy();
    next.setWords(words.map(({ index, word }) => [index, word]));
    return next.root;
  }

  /** Why a call fails on the public node, which is never shown a private removal. */
  async #simulate(call: Call, block: number) {
    const { rpc, sender, isPrivate } = this.options;
    if (call.isUrgent && isPrivate) return undefined;
    return whyItFails(rpc, { ...call, from: sender.address }, block, [registryAbi, governedAbi]);
  }
}

const poolAt = (address: string, { servedPools }: RegistryState) =>
  servedPools.find((pool) => pool.address === address);

/** The gas limit that a pending call would get if it were planned now. */
function gasLimitOf(attempt: Attempt, registry: RegistryState, prices: GasPrices): bigint | undefined {
  if (attempt.purpose !== "votes") return checkpointGasLimit(prices);
  const votes = votesIn(attempt);
  const pool = poolAt(votes.pool, registry);
  return pool && votesGasLimit(pool, votes.words, registry.keepers.size, prices);
}
