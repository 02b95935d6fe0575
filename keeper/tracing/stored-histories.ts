import { sql } from "kysely";
import { stringifyWithBigints } from "../../sdk/common/json";
import type { Db } from "../../service/database/schema";
import type { History, HistoryRequest, TraceRules, Transfer } from "./tracer/types";

type StoredHistory = Omit<History, "transfers"> & {
  version: 1;
  transfers: (Omit<Transfer, "amount"> & { amount: string })[];
};

export interface Answered {
  request: HistoryRequest;
  history: History;
}

/** The histories that the explorer gave. All are of final blocks, so none goes out of date. */
export class StoredHistories {
  /** A history holds only the tokens that were followed when it was read. */
  readonly #tokens: string;

  constructor(
    private readonly db: Db,
    { dustFloors, wrappedEth }: TraceRules,
  ) {
    this.#tokens = [...[...dustFloors.keys()].sort(), wrappedEth].join();
  }

  /** A later history does only if it is whole: what an address did afterwards must not hide its past, or make it a hub. */
  async find({
    address,
    throughBlock,
    isNeverHub,
    isEthOnly,
    callsLeft,
  }: HistoryRequest): Promise<History | undefined> {
    // It runs for each address of each trace, and building a query would cost more than answering it.
    const { rows } = await sql<{ history: string; calls_left: number }>`select history, calls_left from histories
      where address = ${address} and is_never_hub = ${Number(isNeverHub)} and tokens = ${this.#tokens}
      and through_block >= ${throughBlock} and (through_block = ${throughBlock} or is_whole = 1)
      order by through_block limit 1`.execute(this.db);
    const [row] = rows;
    if (!row) return undefined;
    const { version: _, transfers, ...history } = JSON.parse(row.history) as StoredHistory;
    const wouldReadMore = !history.isHub && history.calls >= row.calls_left && callsLeft > row.calls_left;
    if (wouldReadMore || (history.lacksTokens && !isEthOnly)) return undefined;
    return { ...history, transfers: transfers.map((transfer) => ({ ...transfer, amount: BigInt(transfer.amount) })) };
  }

  async save({ request, history }: Answered): Promise<void> {
    const columns = {
      tokens: this.#tokens,
      is_whole: Number(!history.isHub && history.cutBefore === undefined && history.calls < request.callsLeft),
      calls_left: request.callsLeft,
      history: stringifyWithBigints({ version: 1, ...history }),
    };
    await this.db
      .insertInto("histories")
      .values({ ...keyOf({ request, history }), ...columns })
      .onConflict((conflict) => conflict.columns(["address", "is_never_hub", "through_block"]).doUpdateSet(columns))
      .execute();
  }

  async forget(answered: Answered): Promise<void> {
    await this.db
      .deleteFrom("histories")
      .where((eb) => eb.and(keyOf(answered)))
      .execute();
  }
}

const keyOf = ({ request, history }: Answered) => ({
  address: history.address,
  is_never_hub: Number(request.isNeverHub),
  through_block: history.throughBlock,
});
