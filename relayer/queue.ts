import { Transaction } from "ethers";
import { LRUCache } from "lru-cache";
import { feesOf } from "../sdk/chain/transactions/fees";
import { messageOf } from "../sdk/common/errors";
import { SerialQueue } from "../sdk/common/serial-queue";
import type { Attempt } from "../service/sending/journal";
import { Sender, type SenderOptions, type Standing } from "../service/sending/sender";
import type { Market, MarketReader } from "./market";
import { Refused } from "./refused";
import { type WithdrawalCall, whyItWouldFail, withdrawalIn } from "./withdrawal-call";

/** As many as a node keeps for one account when its mempool is full. */
const MOST_PENDING = 16;
/** A recipient's code can pass every trial and then revert, at no cost to the note's owner. */
const MOST_SENDS_PER_NOTE = 3;
const ABOVE_EVERY_NONCE = 2 ** 31 - 1;

/** The relayer's transactions. A note is locked while the journal has it at an open nonce, so restarts keep locks. */
export class Queue {
  readonly #sender: Sender;
  readonly #sends = new LRUCache<string, number>({ max: 100_000 });
  readonly #queue = new SerialQueue();

  constructor(
    private readonly options: SenderOptions,
    private readonly markets: MarketReader,
  ) {
    this.#sender = new Sender(options);
  }

  balance(): Promise<bigint> {
    return this.#sender.balance();
  }

  /** Sends a withdrawal that was seen to work at the block with the hash `triedAt`, and gives its hash. */
  add(call: WithdrawalCall, triedAt: string): Promise<string> {
    return this.#run(async (market, standing) => {
      const twin = standing.pending.find((attempt) => isSame(withdrawalIn(attempt), call));
      if (twin) return twin.hash;
      // After a removal a wallet proves again at once. Its new proof reuses the invalid one's nonce, so only one is mined.
      const locks = await this.#locksOn(call.notes, standing);
      for (const rival of locks.map(withdrawalIn)) {
        if (rival && !(await this.#doomOf(rival, market))) throw alreadyPending();
      }
      // Its lock may have just ended because it was mined.
      const failure = market.head.hash === triedAt ? undefined : await this.#try(call, market);
      if (failure) throw failure;
      const sendsOf = (note: string) => this.#sends.get(note) ?? 0;
      const sends = Math.max(...call.notes.map(sendsOf));
      if (sends >= MOST_SENDS_PER_NOTE) {
        throw new Refused("WOULD_FAIL", `This note was sent ${sends} times in vain: withdraw directly`);
      }
      // The lowest nonce, so that no invalid withdrawal of these notes can become valid again and be mined first.
      const [lock, ...laterLocks] = locks;
      await this.#checkRoom(
        call,
        market,
        standing.pending.filter((attempt) => attempt !== lock),
      );
      const sent = await (lock ? this.#sender.replace(lock, call, market.head) : this.#sender.send(call, standing));
      if (!sent) throw alreadyPending();
      for (const note of call.notes) this.#sends.set(note, sendsOf(note) + 1);
      for (const later of laterLocks.filter(withdrawalIn)) await this.#sender.cancel(later, market.head);
      return sent.hash;
    });
  }

  /** The hash under which this very withdrawal is being sent, by the journal alone. */
  async hashOf(call: Pick<WithdrawalCall, "to" | "data">): Promise<string | undefined> {
    const attempts = await this.options.journal.unsettled(ABOVE_EVERY_NONCE);
    const newest = new Map(attempts.map((attempt) => [attempt.nonce, attempt]));
    return [...newest.values()].find((attempt) => isSame(withdrawalIn(attempt), call))?.hash;
  }

  /** Records mined withdrawals, cancels those that would fail or are no longer allowed, and resends the rest. */
  tend(isListed: (recipient: string) => Promise<boolean>): Promise<void> {
    const { log } = this.options;
    return this.#run(async (market, { pending }) => {
      for (const attempt of pending) {
        const call = withdrawalIn(attempt);
        const reason = call && ((await isListed(call.recipient)) ? LISTED : await this.#doomOf(call, market));
        if (reason && (await this.#sender.cancel(attempt, market.head))) {
          log.warn({ nonce: attempt.nonce, reason }, "Cancelling a withdrawal");
        } else if (reason !== LISTED) {
          // One that the key cannot pay to cancel still frees its nonce by failing.
          await this.#sender.push(attempt, market.head);
        }
      }
    });
  }

  /** Resolves when nothing that has begun is still running. */
  idle(): Promise<void> {
    return this.#queue.idle();
  }

  /** The sender's methods must not overlap. */
  #run<T>(work: (market: Market, standing: Standing) => Promise<T>): Promise<T> {
    return this.#queue.run(async () => {
      const market = await this.markets.read();
      return work(market, await this.#sender.standingAt(market.head));
    });
  }

  /** The newest attempt at each open nonce of the notes. Older ones count: a withdrawal can beat its cancellation. */
  async #locksOn(notes: string[], { pending }: Standing): Promise<Attempt[]> {
    const attempts = pending[0] ? await this.options.journal.unsettled(pending[0].nonce) : [];
    const spendsOne = (attempt: Attempt) => withdrawalIn(attempt)?.notes.some((note) => notes.includes(note));
    const nonces = attempts.filter(spendsOne).map(({ nonce }) => nonce);
    return pending.filter(({ nonce }) => nonces.includes(nonce));
  }

  async #checkRoom(call: WithdrawalCall, { gasPrice }: Market, pending: Attempt[]): Promise<void> {
    if (pending.length >= MOST_PENDING) throw new Refused("UNAVAILABLE", "The relayer's queue is full: try again soon");
    const needed = pending.reduce((sum, attempt) => sum + mostCostOf(attempt), call.value + call.gasLimit * gasPrice);
    if ((await this.balance()) < needed) throw new Refused("UNAVAILABLE", "The relayer is short of ETH: use another");
  }

  #try(call: WithdrawalCall, { head }: Market): Promise<Refused | undefined> {
    return whyItWouldFail(this.options.rpc, this.#sender.address, call, head.number);
  }

  async #doomOf(call: WithdrawalCall, market: Market): Promise<string | undefined> {
    if (call.deadline <= market.now) return "The deadline has passed";
    try {
      return (await this.#try(call, market))?.message;
    } catch (error) {
      // A node's trouble dooms nothing.
      this.options.log.warn({ error: messageOf(error) }, "A pending withdrawal cannot be checked");
      return undefined;
    }
  }
}

const LISTED = "The recipient is now on a blocklist";

const alreadyPending = () => new Refused("ALREADY_PENDING", "Another withdrawal of this note is waiting to be mined");

const isSame = (a: WithdrawalCall | undefined, b: Pick<WithdrawalCall, "to" | "data">) =>
  a?.to === b.to && a.data === b.data;

function mostCostOf({ raw }: Attempt): bigint {
  const transaction = Transaction.from(raw);
  return transaction.value + transaction.gasLimit * feesOf(transaction).maxFeePerGas;
}
