import type { BaseWallet } from "ethers";
import type { Logger } from "pino";
import { Follower } from "../sdk/chain/follower";
import type { Rpc } from "../sdk/chain/rpc";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import type { Deployment } from "../sdk/common/deployment";
import { ListDaoError } from "../sdk/common/errors";
import { sleep, within } from "../sdk/common/sleep";
import { ping } from "../service/database/open";
import type { Db } from "../service/database/schema";
import type { KeeperIdentity } from "../service/database/values";
import { intervalOf } from "../service/lists/source";
import { databaseJournal } from "../service/sending/database-journal";
import type { FeeCeilings } from "../service/sending/fees";
import { Sender } from "../service/sending/sender";
import { loadOwnRegistry } from "./identity";
import { bindDatabase } from "./indexing/bind";
import { type Indexed, Indexer } from "./indexing/indexer";
import { findAlerts } from "./monitoring/alerts";
import { examineVotes } from "./monitoring/foreign-votes";
import { GovernanceWatcher } from "./monitoring/governance";
import type { RoundReport } from "./monitoring/monitor";
import { Decider, isShortLived } from "./policy/decider";
import { saveSecondApprover } from "./policy/second-approver";
import { isAnyUnscreened } from "./policy/stored-verdicts";
import type { Job } from "./publishing/calls";
import { markedWallet } from "./publishing/marked-wallet";
import { Publisher, type Step, VotesRefused, VotingPass } from "./publishing/publisher";
import { Screener } from "./screening/screener";
import type { Source } from "./screening/source";
import { RegistryState } from "./state/registry-state";

export interface KeeperOptions {
  /** Locked for this keeper alone. */
  db: Db;
  rpc: Rpc;
  privateRpc?: Rpc;
  deployment: Deployment;
  wallet: BaseWallet;
  /** Undefined if the operator has not said, which is not the same as none. */
  earlierKeepers?: KeeperIdentity["earlier"];
  /** Whether a clearance takes two reviewers. Undefined leaves it as it was. */
  secondApprover?: boolean;
  sources: readonly Source[];
  finalityDepth: number;
  ceilings: FeeCeilings;
  lowBalance: bigint;
  log: Logger;
  signal: AbortSignal;
  /** Called after each span of blocks and each batch of verdicts, which shows that a long round is moving. */
  onProgress?(): void;
}

/** Where each call is mined at once, a backlog must still leave time to screen. */
const CALLS_PER_ROUND = 4;
const POLL_MS = 500;
const MINING_DEADLINE_MS = 10 * 60_000;
const LAGGING_DEADLINE_MS = 20_000;
const FAILURES_TO_GIVE_UP = 3;
const ANSWER_PATIENCE_MS = { round: 2_000, once: 20_000 };
const MOST_RENEWALS = 3;

/** The keeper's round: index, screen, decide, publish, and index what was published. */
export class Keeper {
  #decider: Decider | undefined;
  /** In chain time. */
  #runningSince: number | undefined;

  static async open(options: KeeperOptions): Promise<Keeper> {
    const { db, rpc, privateRpc, deployment, log, signal } = options;
    await bindDatabase(db, rpc, deployment);
    await saveSecondApprover(db, options.secondApprover);
    const wallet = await markedWallet(db, options.wallet);
    const journal = databaseJournal(db, wallet.address);
    // Only the holder of the lock gets an answer.
    const beforeBroadcast = () => ping(db);
    const sender = new Sender({ ...options, wallet, chainId: deployment.chainId, journal, beforeBroadcast });
    return new Keeper(
      { ...options, wallet },
      await Indexer.open(options),
      await Screener.open(db, options.sources, log, signal, { rpc, chainId: deployment.chainId }),
      new Publisher({ db, rpc, registry: deployment.registry, sender, isPrivate: privateRpc !== undefined }),
      sender,
      new GovernanceWatcher(db, new Follower(rpc, { signal }), deployment, signal),
    );
  }

  private constructor(
    private readonly options: KeeperOptions,
    private readonly indexer: Indexer,
    private readonly screener: Screener,
    private readonly publisher: Publisher,
    private readonly sender: Sender,
    private readonly governance: GovernanceWatcher,
  ) {}

  /** A round of the daemon. It waits for neither slow sources nor mining. */
  async round(): Promise<RoundReport> {
    try {
      return await this.#round();
    } catch (error) {
      // A keeper that is halted or cannot pay still warns of what is scheduled.
      void this.governance.refresh();
      throw error;
    }
  }

  async #round(): Promise<RoundReport> {
    let { chain, decider } = await this.#index();
    await this.screener.refreshLists(chain.head.timestamp, { waitForAll: false });
    await this.#decide(chain, decider);
    void this.screener.runLookups(chain.head.timestamp);

    let step = await this.#publish(chain, decider);
    if (step?.state === "idle" && (await this.#renewAnswers(chain, ANSWER_PATIENCE_MS.round))) {
      await this.#decide(chain, decider);
      step = await this.#publish(chain, decider);
    }
    for (let calls = 1; step?.state === "sent"; calls++) {
      ({ chain, decider } = await this.#index());
      await this.#decide(chain, decider);
      if (calls === CALLS_PER_ROUND) break;
      step = await this.#publish(chain, decider);
    }
    await this.screener.observe(chain.head.timestamp, { waitForAll: false });
    await within(ANSWER_PATIENCE_MS.round, this.governance.refresh(chain.head), this.options.signal);
    return this.#report(chain, decider, step);
  }

  /** One full round now, whatever the hour. It waits for screening, and for all its transactions to be mined. */
  async once(): Promise<RoundReport> {
    const listed = await this.#screenLists();
    // A removal does not wait for slow sources, which may not even know of it.
    if ((await this.publisher.jobs(listed.chain, listed.decider)).length > 0) {
      await this.#advance().catch((error: unknown) => {
        // It is met again below, after the other pools' votes.
        if (!(error instanceof VotesRefused)) throw error;
      });
    }
    await this.screener.runLookups(listed.chain.head.timestamp);

    const pass = new VotingPass(listed.chain.head.timestamp);
    let deadline = Date.now() + MINING_DEADLINE_MS;
    for (let [failures, renewals] = [0, 0]; ; ) {
      const { chain, decider, step } = await this.#advance(pass);
      if (!step || step.state === "idle") {
        if (renewals++ < MOST_RENEWALS && (await this.#renewAnswers(chain, ANSWER_PATIENCE_MS.once))) continue;
        await this.screener.observe(chain.head.timestamp, { waitForAll: true });
        await this.governance.refresh(chain.head);
        return this.#report(chain, decider, step);
      }

      const { settled, pending } = step.standing;
      for (const { outcome } of settled) failures = outcome === "failed" ? failures + 1 : 0;
      if (settled.length > 0) deadline = Date.now() + MINING_DEADLINE_MS;
      const trouble = pending[0] && this.sender.troubleWith(pending[0], chain.head.timestamp);
      const problem =
        (failures >= FAILURES_TO_GIVE_UP &&
          `${failures} transactions in a row failed, the last because ${settled.at(-1)?.reason}`) ||
        (step.state === "pending" && this.sender.refusal) ||
        (Date.now() > deadline &&
          `${pending[0]?.hash} is still not mined, and the next run will keep trying${trouble ? `: ${trouble}` : ""}`);
      if (problem) throw new ListDaoError("TRANSACTION_FAILED", `Publishing stopped: ${problem}`);
      if (step.state === "pending") await sleep(POLL_MS, this.options.signal);
    }
  }

  /** What `once` would send. It indexes, screens and decides, but signs nothing. */
  async dryRun(): Promise<Job[]> {
    const { chain, decider } = await this.#screenLists();
    await this.screener.runLookups(chain.head.timestamp);
    await this.#decide(chain, decider);
    return this.publisher.jobs(chain, decider, new VotingPass(chain.head.timestamp));
  }

  /** Waits a little for answers that admissions need and that soon run out. It tells whether any were needed. */
  async #renewAnswers({ head }: Indexed, patienceMs: number): Promise<boolean> {
    const { db, sources, signal } = this.options;
    const mayRunOut = sources.some((source) => source.kind === "lookup" && isShortLived(intervalOf(source)));
    if (!mayRunOut || !(await isAnyUnscreened(db))) return false;
    await within(patienceMs, this.screener.runLookups(head.timestamp), signal);
    return true;
  }

  #advance(pass?: VotingPass) {
    return this.#patiently(async () => {
      const { chain, decider } = await this.#index();
      await this.#decide(chain, decider);
      return { chain, decider, step: await this.#publish(chain, decider, pass) };
    });
  }

  async #screenLists() {
    const { chain, decider } = await this.#patiently(() => this.#index());
    await this.screener.refreshLists(chain.head.timestamp, { waitForAll: true });
    await this.#decide(chain, decider);
    return { chain, decider };
  }

  async #index(): Promise<{ chain: Indexed; decider: Decider }> {
    const { db, rpc, wallet, earlierKeepers } = this.options;
    const chain = await this.indexer.sync();
    const before = this.#decider?.registry;
    const registry = before
      ? await RegistryState.load(db, before.identity, before)
      : await loadOwnRegistry(db, wallet.address, earlierKeepers, chain.head.timestamp);
    this.#runningSince ??= chain.head.timestamp;
    await examineVotes(db, rpc, wallet, this.#runningSince, chain.head.timestamp);
    if (this.#decider?.registry !== registry) this.#decider = await Decider.open(db, registry, this.screener);
    return { chain, decider: this.#decider };
  }

  /** With no next round to leave it to, a node that is behind is waited for. */
  async #patiently<Result>(work: () => Promise<Result>): Promise<Result> {
    const deadline = Date.now() + LAGGING_DEADLINE_MS;
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!isRpcFailure(error, "behind") || Date.now() > deadline) throw error;
        await sleep(POLL_MS, this.options.signal);
      }
    }
  }

  #decide({ head }: Indexed, decider: Decider): Promise<void> {
    return decider.run(head.timestamp, this.options.signal, this.options.onProgress);
  }

  async #publish(chain: Indexed, decider: Decider, forced?: VotingPass): Promise<Step | undefined> {
    const { keepers, identity } = decider.registry;
    return keepers.has(identity.address) ? this.publisher.step(chain, decider, forced) : undefined;
  }

  async #report(chain: Indexed, decider: Decider, step: Step | undefined): Promise<RoundReport> {
    const { db, lowBalance } = this.options;
    const { sender } = this;
    const balance = await sender.balance();
    const alerts = await findAlerts({ db, decider, sender, step, now: chain.head.timestamp, balance, lowBalance });
    return { ...chain, balance, alerts };
  }
}
