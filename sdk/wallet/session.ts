import { poolAbi } from "../chain/contracts";
import type { Rpc } from "../chain/rpc";
import { ListDaoError } from "../errors";
import type { OnProgress, Progress } from "../progress";
import { CHECKPOINT_GAS_LIMIT } from "../protocol/gas";
import type { Proof } from "../proving/prover";
import type { ProvingService } from "../proving/service";
import { circuitInputOf, type Spend } from "../proving/witness";
import { sleep } from "../sleep";
import type { PoolSync } from "../sync/pool-sync";
import { Turns } from "../turns";
import { Holdings } from "./holdings";
import type { Keys } from "./keys";
import type { Call, Payer, PayingAccount } from "./payer";
import type { StoredRecord } from "./record";
import { type FoundNote, Recovery } from "./recovery";

const FIRST_POLL_MS = 250;
const LONGEST_POLL_MS = 4_000;
/** How long the node may lag behind the signer's. */
const CATCH_UP_MS = 120_000;

interface Parts {
  keys: Keys;
  rpc: Rpc;
  poolSync: PoolSync;
  record: StoredRecord;
  prover: ProvingService;
  payer?: Payer;
  onProgress?: OnProgress;
}

/** What every action of a wallet works with. Actions take turns, so none sees the ledger in the middle of a sync. */
export class Session {
  readonly keys: Keys;
  readonly rpc: Rpc;
  readonly record: StoredRecord;
  readonly prover: ProvingService;
  readonly recovery: Recovery;
  readonly #closing = new AbortController();
  #holdings?: Holdings;
  readonly #turns = new Turns();

  constructor(private readonly parts: Parts) {
    ({ keys: this.keys, rpc: this.rpc, record: this.record, prover: this.prover } = parts);
    this.recovery = new Recovery(parts.keys);
  }

  /** As of the last sync. */
  get holdings(): Holdings {
    if (!this.#holdings) throw new Error("The wallet has not synced");
    return this.#holdings;
  }

  inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    return this.#turns.take(() => {
      this.#closing.signal.throwIfAborted();
      return action();
    });
  }

  close(): void {
    this.#closing.abort(
      new ListDaoError("WALLET_CLOSED", "The wallet is closed. What it has already sent may still be mined"),
    );
    this.prover.close();
  }

  report(stage: Progress["stage"]): void {
    this.parts.onProgress?.({ stage });
  }

  async sync({ isQuiet = false } = {}): Promise<Holdings> {
    const view = await this.parts.poolSync.sync(isQuiet ? undefined : this.parts.onProgress);
    const lineages = this.recovery.find(view.ledger);
    const payer = await this.parts.payer?.knownAddress();
    if (payer && lineages.some(({ deposit }) => deposit.depositor === payer)) {
      await this.record.add({ depositors: [payer] });
    }
    this.#holdings = new Holdings(view, lineages, await this.record.read());
    return this.#holdings;
  }

  /** Syncs until `isDone`, or until time is up. It asks the node nothing that any other sync does not. */
  async syncUntil(isDone: (holdings: Holdings) => boolean, patienceMs: number): Promise<Holdings> {
    const end = Date.now() + patienceMs;
    for (let pause = FIRST_POLL_MS; ; pause = Math.min(2 * pause, LONGEST_POLL_MS)) {
      const holdings = await this.sync({ isQuiet: true }).catch((error: unknown) => {
        // Something has been sent, so a node's passing failure is no reason to stop looking for it.
        if (error instanceof ListDaoError && error.code.startsWith("NODE_") && Date.now() < end) return undefined;
        throw error;
      });
      if (holdings && (isDone(holdings) || Date.now() >= end)) return holdings;
      await sleep(pause, this.#closing.signal);
    }
  }

  requireSpendKey(): bigint {
    if (this.keys.spendKey !== undefined) return this.keys.spendKey;
    throw new ListDaoError("WATCH_ONLY", "A viewing key can only watch: open the wallet with its phrase");
  }

  account(): Promise<PayingAccount> {
    if (this.parts.payer) return this.parts.payer.connect();
    throw new ListDaoError("NO_SIGNER", "This needs an account to pay for gas: give the wallet a signer");
  }

  /** Sends a transaction to the pool, and syncs to its block. */
  async transact(account: PayingAccount, what: string, call: Omit<Call, "to">) {
    this.#closing.signal.throwIfAborted();
    const to = this.keys.pool.address;
    const { hash, blockNumber } = await account.send(what, { to, ...call }, () => this.report("confirming"));
    const hasCaughtUp = ({ view }: Holdings) => view.info.block >= blockNumber;
    const holdings = await this.syncUntil(hasCaughtUp, CATCH_UP_MS).catch(() => undefined);
    if (holdings && hasCaughtUp(holdings)) return { hash, holdings };
    throw new ListDaoError("NODE_BEHIND", `${what} was mined in ${hash}, but the node does not show it: sync later`);
  }

  async makeCheckpoint(account: PayingAccount): Promise<Holdings> {
    this.report("checkpointing");
    const call = { data: poolAbi.encodeFunctionData("checkpoint"), gasLimit: CHECKPOINT_GAS_LIMIT };
    return (await this.transact(account, "The checkpoint", call)).holdings;
  }

  /** Always under the newest checkpoint: an older one would tell that the note is no newer than it. */
  prove(note: FoundNote, spend: Omit<Spend, "spendKey" | "note" | "noteTree">): Promise<Proof> {
    const { tree, checkpoint } = this.holdings.view.ledger;
    const noteTree = { pathOf: () => tree.pathAt(checkpoint.noteCount, note.noteIndex) };
    const input = circuitInputOf({ ...spend, spendKey: this.requireSpendKey(), note, noteTree });
    this.report("proving");
    return this.prover.prove(input);
  }
}
