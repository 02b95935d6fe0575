import { toQuantity } from "ethers";
import { balanceOf } from "../chain/asset";
import { type ChainEvent, decodeLogs, sequenceOf } from "../chain/events";
import { isLog } from "../chain/logs";
import type { Rpc } from "../chain/rpc";
import { isRpcFailure, RpcError } from "../chain/rpc-error";
import { isMovement, type Ledger } from "./ledger";

const MOVEMENTS_PER_READING = 128;
const RECEIPTS_PER_STEP = 16;
/** The strictest providers give no more blocks of logs at once. */
const NARROW_SPAN = 5;

type Place = { sequence: number; transactionHash: string };

/**
 * Mends the fields that the pool does not store, such as a withdrawal's amount and recipient, by reading them again.
 * Where two readings differ, the transaction's receipt decides. What it asks depends on the public history alone.
 * The node's failures are passed over, since each sync tries again.
 */
export class SecondReading {
  /** Whether the ledger was found to lack an event altogether, which only a new scan mends. */
  hasFoundLoss = false;
  #isNarrow = false;

  constructor(
    private readonly rpc: Rpc,
    private readonly pool: { address: string; startBlock: number },
    private readonly ledger: Ledger,
  ) {}

  /** A wrong amount shows in the pool's balance. So does a gift to the pool, so that alone refuses nothing. */
  async checkAmounts(fromSequence: number, asset: string, block: number): Promise<void> {
    const spends = this.ledger.lastSpends(RECEIPTS_PER_STEP).filter(({ sequence }) => sequence >= fromSequence);
    if (spends.length === 0) return;
    // No token can block an exit by hiding its balances.
    const balance = await balanceOf(this.rpc, asset, this.pool.address, block).catch(() => undefined);
    if (balance !== this.ledger.owed()) await this.#amendFromReceipts(spends);
  }

  /** Reads one stretch of the history from the event `sequence` on, and gives where the next starts. It goes round. */
  async reread(sequence: number, head: number): Promise<number> {
    const { ledger } = this;
    const places = ledger.movementsFrom(sequence, MOVEMENTS_PER_READING + 1);
    const [first] = places;
    if (!first) return 0;
    // From neighbour to neighbour, since the ledger's own block number may be what is wrong.
    const from = this.#isNarrow ? first.block : Math.max(ledger.blockBefore(sequence), this.pool.startBlock);
    const end = this.#isNarrow ? from + NARROW_SPAN - 1 : (places[MOVEMENTS_PER_READING]?.block ?? head);
    const to = Math.min(end, head);
    let logs: unknown;
    try {
      const filter = { address: [this.pool.address], fromBlock: toQuantity(from), toBlock: toQuantity(to) };
      logs = await this.rpc.request("eth_getLogs", [filter]);
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      if (!this.#isNarrow && isRpcFailure(error, "refused", "overloaded")) {
        this.#isNarrow = true;
        return this.reread(sequence, head);
      }
    }
    const disputed = this.#eventsIn(logs).filter((event) => this.#lacks(event) || this.#differs(event));
    const receipts = disputed.map(({ sequence, txHash }) => ({ sequence, transactionHash: txHash }));
    await this.#amendFromReceipts(receipts.slice(0, RECEIPTS_PER_STEP));
    return places.find(({ block }, i) => i === MOVEMENTS_PER_READING || (i > 0 && block > to))?.sequence ?? 0;
  }

  async #amendFromReceipts(places: readonly Place[]): Promise<void> {
    for (const { sequence, transactionHash } of places) {
      try {
        const receipt = await this.rpc.request<{ logs?: unknown } | null>("eth_getTransactionReceipt", [
          transactionHash,
        ]);
        const event = this.#eventsIn(receipt?.logs).find((found) => found.sequence === sequence);
        if (event && this.#lacks(event)) this.hasFoundLoss = true;
        else if (event && isMovement(event)) this.ledger.amend(event);
      } catch (error) {
        if (error instanceof RpcError) return;
        if (!(error instanceof RangeError)) throw error;
      }
    }
  }

  #lacks(event: ChainEvent): boolean {
    if (event.name === "Checkpointed") return !this.ledger.isCheckpoint(event.noteRoot);
    return isMovement(event) && !this.ledger.differencesFrom(event);
  }

  #differs(event: ChainEvent): boolean {
    return isMovement(event) && this.ledger.differencesFrom(event)?.length !== 0;
  }

  /** The pool's events among some logs, as far as the ledger reaches. */
  #eventsIn(logs: unknown): ChainEvent[] {
    const contract = this.pool.address.toLowerCase();
    const { events: count } = this.ledger.extent;
    return (Array.isArray(logs) ? logs : []).filter(isLog).flatMap((log) => {
      const page = decodeLogs([log], { [contract]: sequenceOf(log) ?? 0 });
      return "events" in page
        ? page.events.filter((event) => event.contract === contract && event.sequence < count)
        : [];
    });
  }
}
