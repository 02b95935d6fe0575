import type { ChainEvent } from "../../sdk/chain/events";
import { hash3 } from "../../sdk/protocol/field";
import { NoteTree } from "../../sdk/protocol/note-tree";
import { checkSame, mismatch } from "./mismatch";

type Position = Pick<ChainEvent, "block" | "logIndex">;
type Deposit = Position & { timestamp: number; depositor: string; value: bigint };
type Withdrawal = Position & Pick<ChainEvent<"Withdrawn">, "name" | "txHash" | "association" | "canonical">;

export const isBefore = (a: Position, b: Position): boolean => (a.block - b.block || a.logIndex - b.logIndex) < 0;

/** A pool as its events alone describe it. `apply` throws at an event that the rules do not allow. */
export class PoolReplay {
  readonly deposits: Deposit[] = [];
  readonly withdrawals: Withdrawal[] = [];
  readonly checkpoints: bigint[] = [];
  readonly exited = new Set<number>();
  /** Deposits less payouts, which is the sum of all unspent notes. */
  owed = 0n;
  /** The first since the last upgrade, which can change the pool's mode. */
  nonCanonicalWithdrawal: Withdrawal | undefined;
  upgradesRenounced = false;
  readonly #tree = new NoteTree();
  readonly #unhashed: bigint[] = [];
  readonly #nullifiers = new Set<bigint>();

  get noteCount(): number {
    return this.#tree.size + this.#unhashed.length;
  }

  noteRoot(): bigint {
    this.#tree.append(this.#unhashed.splice(0));
    return this.#tree.root;
  }

  depositCountAt(position: Position): number {
    let [low, high] = [0, this.deposits.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isBefore(this.deposits[middle] ?? position, position)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  apply(event: ChainEvent): void {
    if (event.name === "Deposited") this.#deposit(event);
    else if (event.name === "Withdrawn") this.#withdraw(event);
    else if (event.name === "Exited") this.#exit(event);
    else if (event.name === "Checkpointed") this.#checkpoint(event);
    else if (event.name === "ImplementationSet") this.nonCanonicalWithdrawal = undefined;
    else if (event.name === "UpgradesRenounced") this.upgradesRenounced = true;
  }

  #deposit(event: ChainEvent<"Deposited">): void {
    const { block, logIndex, timestamp, depositor, value, depositId, commitment } = event;
    checkSame(event, "the deposit's id", depositId, this.deposits.length);
    checkSame(event, "the commitment", commitment, hash3(event.precommitment, value, BigInt(depositId)));
    checkSame(event, "the note's index", event.noteIndex, this.noteCount);
    this.deposits.push({ block, logIndex, timestamp, depositor, value });
    this.#unhashed.push(commitment);
    this.owed += value;
  }

  #withdraw(event: ChainEvent<"Withdrawn">): void {
    const { name, block, logIndex, txHash, association, canonical } = event;
    this.#spend(event);
    if (event.change !== 0n) {
      checkSame(event, "the change note's index", event.changeIndex, this.noteCount);
      this.#unhashed.push(event.change);
    }
    const withdrawal = { name, block, logIndex, txHash, association, canonical };
    this.withdrawals.push(withdrawal);
    if (!canonical) this.nonCanonicalWithdrawal ??= withdrawal;
  }

  #exit(event: ChainEvent<"Exited">): void {
    const { depositId } = event;
    const deposit = this.deposits[depositId];
    if (!deposit) throw mismatch(event, `deposit ${depositId} does not exist`);
    if (this.exited.has(depositId)) throw mismatch(event, `deposit ${depositId} has left already`);
    if (event.amount > deposit.value) throw mismatch(event, `it pays more than deposit ${depositId} put in`);
    checkSame(event, "the payee", event.depositor, deposit.depositor);
    this.#spend(event);
    this.exited.add(depositId);
  }

  #spend(event: ChainEvent<"Withdrawn" | "Exited">): void {
    if (this.#nullifiers.has(event.nullifier)) throw mismatch(event, "its note was spent before");
    if (event.amount > this.owed) throw mismatch(event, `it pays ${event.amount}, and all notes hold ${this.owed}`);
    this.#nullifiers.add(event.nullifier);
    this.owed -= event.amount;
  }

  #checkpoint(event: ChainEvent<"Checkpointed">): void {
    checkSame(event, "the number of notes", event.noteCount, this.noteCount);
    checkSame(event, "the note root", event.noteRoot, this.noteRoot());
    this.checkpoints.push(event.noteRoot);
  }
}
