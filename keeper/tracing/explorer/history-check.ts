import { ListDaoError } from "../../../sdk/common/errors";
import { ETH, type History, type TracedDeposit, type Transfer } from "../tracer/types";

/**
 * An explorer that is behind, or on another chain, gives short histories and no error. So each history of one trace is
 * held against what is known: the deposit, and the payments that the histories before it show.
 */
export class HistoryCheck {
  readonly #paymentsBy = new Map<string, Transfer[]>();

  /** `pool` is the address that the deposit was paid to. */
  constructor(
    private readonly deposit: TracedDeposit,
    private readonly pool?: string,
  ) {}

  /** It throws if the history is wrong, which is an outage. Keep no history of that trace. */
  accept(history: History): void {
    if (history.isHub) return;
    if (history.address === this.deposit.depositor) this.#checkDeposit(history);

    const listed = new Set(history.transfers.map(keyOf));
    const known = (this.#paymentsBy.get(history.address) ?? []).filter(
      ({ asset }) => asset === ETH || !history.lacksTokens,
    );
    const missing = known.find((payment) => covers(history, payment.block) && !listed.has(keyOf(payment)));
    if (missing) throw outage(`lists transaction ${missing.hash} for its recipient, but not for its sender`);

    for (const transfer of history.transfers) {
      if (transfer.to !== history.address) continue;
      const payments = this.#paymentsBy.get(transfer.from) ?? [];
      this.#paymentsBy.set(transfer.from, payments);
      payments.push(transfer);
    }
  }

  #checkDeposit(history: History): void {
    const { hash, block, depositor, asset, amount } = this.deposit;
    if (hash === undefined || !covers(history, block)) return;
    const rows = history.transfers.filter((transfer) => transfer.hash === hash);
    if (rows.length === 0) {
      throw outage(`does not list the deposit's transaction ${hash}: it is behind, or serves another chain`);
    }
    const isDeposit = (row: Transfer) =>
      keyOf(row) === keyOf({ hash, block, from: depositor, to: this.pool ?? row.to, asset, amount });
    if (!rows.some(isDeposit)) {
      throw outage(`gives the deposit in transaction ${hash} another amount, block, sender or recipient`);
    }
  }
}

const covers = ({ cutBefore = 0, throughBlock }: History, block: number) => block >= cutBefore && block <= throughBlock;
const keyOf = ({ hash, block, from, to, asset, amount }: Transfer) => [hash, block, from, to, asset, amount].join();
const outage = (fault: string) => new ListDaoError("SOURCE_FAILED", `The explorer ${fault}`);
