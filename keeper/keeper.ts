import type { BaseWallet } from "ethers";
import type { Logger } from "pino";
import type { Rpc } from "../sdk/chain/rpc";
import { isRpcFailure } from "../sdk/chain/rpc-error";
import type { Deployment } from "../sdk/common/deployment";
import { ListDaoError } from "../sdk/common/errors";
import { sleep } from "../sdk/common/sleep";
import type { Db } from "../service/database/schema";
import type { KeeperIdentity } from "../service/database/values";
import { databaseJournal } from "../service/sending/database-journal";
import type { FeeCeilings } from "../service/sending/fees";
import { Sender } from "../service/sending/sender";
import { loadOwnRegistry } from "./identity";
import { bindDatabase } from "./indexing/bind";
import { type Indexed, Indexer } from "./indexing/indexer";
import { findAlerts } from "./monitoring/alerts";
import type { RoundReport } from "./monitoring/monitor";
import { Decider } from "./policy/decider";
import { saveSecondApprover } from "./policy/second-approver";
import type { Job } from "./publishing/calls";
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
}

/** Where each call is mined at once, a backlog must still leave time to screen. */
const CALLS_PER_ROUND = 4;
const POLL_MS = 500;
const MINING_DEADLINE_MS = 10 * 60_000;
const LAGGING_DEADLINE_MS = 20_000;
const FAILURES_TO_GIVE_UP = 3;

/** The keeper's round: index, screen, decide, publish, and index what was published. */
export class Keeper {
  #decider: Decider | undefined;

  static async open(options: KeeperOptions): Promise<Keeper> {
    const { db, rpc, privateRpc, deployment, wallet, log, signal } = options;
    await bindDatabase(db, rpc, deployment);
    await saveSecondApprover(db, options.secondApprover);
    const journal = databaseJournal(db, wallet.address);
    const sender = new Sender({ ...options, chainId: deployment.chainId, journal });
    return new Keeper(
      options,
      await Indexer.open(options),
      await Screener.open(db, options.sources, log, signal, { rpc, chainId: deployment.chainId }),
      new Publisher({ db, rpc, registry: deployment.registry, sender, isPrivate: privateRpc !== undefined }),
      sender,
    );
  }

  private constructor(
    private readonly options: KeeperOptions,
    private readonly indexer: Indexer,
    private readonly screener: Screener,
    private readonly publisher: Publisher,
    private readonly sender: Sender,
  ) {}

  /** A round of the daemon. It waits for neither slow sources nor mining. */
  async round(): Promise<RoundReport> {
    let { chain, decider } = await this.#index();
    await this.screener.refreshLists(chain.head.timestamp, { waitForAll: false });
    await this.#decide(chain, decider);
    void this.screener.runLookups(chain.head.timestamp);

    let step = await this.#publish(chain, decider);
    for (let calls = 1; step?.state === "sent"; calls++) {
      ({ chain, decider } = await this.#index());
      await this.#decide(chain, decider);
      if (calls === CALLS_PER_ROUND) break;
      step = await this.#publish(chain, decider);
    }
    await this.screener.observe(chain.head.timestamp, { waitForAll: false });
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
    for (let failures = 0; ; ) {
      const { chain, decider, step } = await this.#advance(pass);
      if (!step || step.state === "idle") {
        await this.screener.observe(chain.head.timestamp, { waitForAll: true });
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
          `${pending[0]?.hash} is still not mined, and the next run will take it up${trouble ? `: ${trouble}` : ""}`);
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
    const { db, wallet, earlierKeepers } = this.options;
    const chain = await this.indexer.sync();
    const before = this.#decider?.registry;
    const registry = before
      ? await RegistryState.load(db, before.identity, before)
      : await loadOwnRegistry(db, wallet.address, earlierKeepers, chain.head.timestamp);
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
    return decider.run(head.timestamp, this.options.signal);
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
