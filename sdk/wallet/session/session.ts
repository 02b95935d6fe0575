import { askToken } from "../../chain/asset";
import { poolAbi } from "../../chain/contracts";
import { readGasPrices } from "../../chain/gas-prices";
import type { Rpc } from "../../chain/rpc";
import { RpcError } from "../../chain/rpc-error";
import { ListDaoError } from "../../common/errors";
import type { OnProgress, Progress } from "../../common/progress";
import { say } from "../../common/wording";
import { checkpointGasLimit } from "../../protocol/gas";
import type { Proof } from "../../proving/prover";
import type { ProvingService } from "../../proving/service";
import { circuitInputOf, type Spend } from "../../proving/witness";
import type { PoolSync } from "../../sync/pool-sync";
import { Holdings } from "../notes/holdings";
import type { Keys } from "../notes/keys";
import type { StoredRecord } from "../notes/record";
import { type FoundNote, Recovery } from "../notes/recovery";
import type { Head, SendingContext } from "../sending/context";
import type { Payer, PayingAccount } from "../sending/payer";
import { Sender } from "../sending/sender";
import type { Journal, Sent } from "../sending/transaction";
import { ActionQueue } from "./action-queue";
import { recordGas } from "./gas-paid";
import { isMined, pendingIn, requireNoneHeld } from "./pending";

interface Parts {
  keys: Keys;
  rpc: Rpc;
  poolSync: PoolSync;
  record: StoredRecord;
  prover: ProvingService;
  payer?: Payer;
  onProgress?: OnProgress;
  maxWaitMs: number;
  /** `rpc` and `payer` stop with it too. */
  closing: AbortController;
}

/** What every action of a wallet works with. Actions take turns, so none sees the ledger in the middle of a sync. */
export class Session implements SendingContext {
  readonly keys: Keys;
  readonly rpc: Rpc;
  readonly record: StoredRecord;
  readonly prover: ProvingService;
  readonly recovery: Recovery;
  readonly chainId: number;
  readonly journal: Journal;
  readonly signal: AbortSignal;
  readonly maxWaitMs: number;
  readonly actions: ActionQueue;
  readonly sender = new Sender(this);
  #holdings?: Holdings;

  constructor(private readonly parts: Parts) {
    ({ keys: this.keys, rpc: this.rpc, record: this.record, prover: this.prover, maxWaitMs: this.maxWaitMs } = parts);
    this.recovery = new Recovery(parts.keys);
    this.chainId = parts.keys.pool.chainId;
    this.journal = parts.record;
    this.signal = parts.closing.signal;
    this.actions = new ActionQueue(this.signal);
  }

  /** As of the last sync. */
  get holdings(): Holdings {
    if (!this.#holdings) throw new Error("The wallet has not synced");
    return this.#holdings;
  }

  get head(): Head {
    return this.holdings.view.info;
  }

  /** Where to ask about the wallet's own transactions. */
  get signerNode(): Rpc {
    return this.parts.payer?.node ?? this.rpc;
  }

  close(): void {
    this.parts.closing.abort(
      new ListDaoError("WALLET_CLOSED", "The wallet is closed. What it has already sent may still be mined"),
    );
    this.prover.close();
  }

  report(stage: Progress["stage"]): void {
    this.parts.onProgress?.({ stage });
  }

  onSent(transactionHash: string | undefined): void {
    this.parts.onProgress?.({ stage: "confirming", ...(transactionHash && { transactionHash }) });
  }

  onInBlock(node: Rpc, sent: Sent): Promise<void> {
    return recordGas(this, node, sent);
  }

  async sync({ isQuiet = false } = {}): Promise<Holdings> {
    const view = await this.parts.poolSync.sync(isQuiet ? undefined : this.parts.onProgress);
    const lineages = this.recovery.find(view.ledger);
    const payer = await this.parts.payer?.knownAddress();
    this.signal.throwIfAborted();
    if (payer && lineages.some(({ deposit }) => deposit.depositor === payer)) {
      await this.record.add({ depositors: [payer] });
    }
    this.#holdings = new Holdings(view, lineages, await this.record.read());
    return this.#holdings;
  }

  /** It asks the node nothing that any other sync does not. */
  advance(): Promise<Holdings> {
    return this.sync({ isQuiet: true });
  }

  pause(ms: number): Promise<void> {
    return this.actions.pause(ms);
  }

  async isDone(sent: Sent): Promise<boolean> {
    if (sent.kind !== "approval" || !sent.call) return isMined(this.holdings, sent);
    const { from, to } = sent.call;
    // The allowance that is there may be for a deposit that is ahead of it.
    if (pendingIn(this).some(({ deposit, call }) => deposit && call?.from === from)) return false;
    try {
      const allowance = BigInt(await askToken(this.rpc, to, "allowance", from, this.keys.pool.address));
      return sent.amount === "0" ? allowance === 0n : allowance >= BigInt(sent.amount ?? 0);
    } catch (error) {
      if (error instanceof RpcError) return false;
      throw error;
    }
  }

  requireSpendKey(): bigint {
    if (this.keys.spendKey !== undefined) return this.keys.spendKey;
    throw new ListDaoError("WATCH_ONLY", "A viewing key can only watch: open the wallet with its phrase");
  }

  get payer(): Payer {
    if (this.parts.payer) return this.parts.payer;
    throw new ListDaoError("NO_SIGNER", `This needs an account to pay for gas or to sign: ${say("giveSigner")}`);
  }

  account(): Promise<PayingAccount> {
    return this.payer.connect();
  }

  async makeCheckpoint(account: PayingAccount): Promise<void> {
    const noteCount = this.holdings.view.ledger.extent.notes;
    const isLike = (sent: Sent) => sent.kind === "checkpoint" && sent.call?.from === account.address;
    requireNoneHeld(await this.sender.review(account.node, isLike));
    this.report("checkpointing");
    const gasLimit = checkpointGasLimit(await readGasPrices(this.rpc));
    const call = { to: this.keys.pool.address, data: poolAbi.encodeFunctionData("checkpoint"), gasLimit };
    await this.sender.send(account, { kind: "checkpoint", noteCount }, call);
  }

  /** Always under the newest checkpoint: an older one would tell that the note is no newer than it. */
  prove(
    note: FoundNote,
    spend: Omit<Spend, "spendKey" | "note" | "noteTree">,
    place = { proof: 1, proofs: 1 },
  ): Promise<Proof> {
    const { tree, checkpoint } = this.holdings.view.ledger;
    const noteTree = { pathOf: () => tree.pathAt(checkpoint.noteCount, note.noteIndex) };
    const input = circuitInputOf({ ...spend, spendKey: this.requireSpendKey(), note, noteTree });
    this.parts.onProgress?.({ stage: "proving", ...(place.proofs > 1 && place) });
    return this.prover.prove(input);
  }
}
