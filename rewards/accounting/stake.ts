import type { KeeperStake, Stake } from "../formula/formula";
import type { Period } from "../formula/period";
import type { StakeEvent } from "../indexing/reward-events";

export interface AverageStake extends KeeperStake {
  keeper: string;
  /** The account that it had named when its last registered stretch ended. */
  staker: string | undefined;
  /** At the period's end. */
  isRegistered: boolean;
}

/** One account's stake on one keeper. `self` and `delegated` are balance × seconds, up to `settledAt`. */
interface Position extends Stake {
  balance: bigint;
  settledAt: number;
}

class KeeperBook {
  readonly positions = new Map<string, Position>();
  staker: string | undefined;
  /** Who was named when it was last deregistered. */
  lastNamed: { staker?: string | undefined; beneficiary?: string | undefined } = {};
  registeredSince: number | undefined;
  closedSeconds = 0;

  /** A clock that runs only while the keeper is registered, so that a change of registration touches no position. */
  clockAt(time: number): number {
    return this.closedSeconds + time - (this.registeredSince ?? time);
  }

  settle(account: string, time: number): Position {
    const now = this.clockAt(time);
    const position = this.positions.get(account) ?? { balance: 0n, self: 0n, delegated: 0n, settledAt: now };
    position[account === this.staker ? "self" : "delegated"] += position.balance * BigInt(now - position.settledAt);
    position.settledAt = now;
    this.positions.set(account, position);
    return position;
  }
}

/** Weighs stake by time. Give it every staking event from the first, in order. Its memory grows only with stakers. */
export class StakeLedger {
  readonly #books = new Map<string, KeeperBook>();
  readonly #beneficiaries = new Map<string, string | undefined>();

  constructor(private readonly period: Period) {}

  apply(event: StakeEvent): void {
    if (event.timestamp >= this.period.end) return;
    const time = Math.max(event.timestamp, this.period.start);
    if (event.kind === "beneficiary") {
      this.#beneficiaries.set(event.staker, event.beneficiary);
      return;
    }

    const book = this.#books.get(event.keeper) ?? new KeeperBook();
    this.#books.set(event.keeper, book);
    if (event.kind === "stake") {
      book.settle(event.staker, time).balance += event.change;
    } else if (event.kind === "staker") {
      for (const account of [book.staker, event.staker]) if (account) book.settle(account, time);
      book.staker = event.staker;
    } else if (event.isRegistered) {
      book.registeredSince ??= time;
    } else if (book.registeredSince !== undefined) {
      book.closedSeconds = book.clockAt(time);
      book.registeredSince = undefined;
      book.lastNamed = this.#namedBy(book);
    }
  }

  /** Of each keeper that was registered in the period, in order of address. Sanctioned accounts' stake counts as none. */
  averages(sanctioned: ReadonlySet<string>): AverageStake[] {
    const { start, end } = this.period;
    const average = (stakeSeconds: bigint) => stakeSeconds / BigInt(end - start);
    const books = [...this.#books].filter(([, book]) => book.clockAt(end) > 0).sort(([a], [b]) => (a < b ? -1 : 1));

    return books.map(([keeper, book]) => {
      const stakers = new Map<string, Stake>();
      let [allSelf, allDelegated] = [0n, 0n];
      for (const account of book.positions.keys()) {
        const { self, delegated } = book.settle(account, end);
        if (sanctioned.has(account) || self + delegated === 0n) continue;
        stakers.set(account, { self: average(self), delegated: average(delegated) });
        allSelf += self;
        allDelegated += delegated;
      }
      const isRegistered = book.registeredSince !== undefined;
      const { staker, beneficiary } = isRegistered ? this.#namedBy(book) : book.lastNamed;
      // Naming another account must not be a way around a sanction.
      const isBarred = [keeper, staker, beneficiary].some((account) => account && sanctioned.has(account));
      const commissionTo = isBarred ? undefined : (beneficiary ?? staker);
      const [total, self] = [average(allSelf + allDelegated), average(allSelf)];
      const paid = staker === undefined ? undefined : book.positions.get(staker);
      const paidStake = paid ? average(paid.self + paid.delegated) : 0n;
      return { keeper, staker, isRegistered, total, self, paidStake, stakers, commissionTo };
    });
  }

  #namedBy({ staker }: KeeperBook) {
    return { staker, beneficiary: staker && this.#beneficiaries.get(staker) };
  }
}
