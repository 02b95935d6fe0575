import type { Logger } from "pino";
import { SETTLED_DEPTH } from "../../sdk/chain/blocks";
import { messageOf } from "../../sdk/common/errors";
import { DAY } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import type { Finding } from "../../service/lists/source";
import {
  getListedAddresses,
  getSource,
  type SourceRow,
  saveListings,
  updateSource,
} from "../../service/lists/stored-lists";
import { noteListingsChanged } from "../tracing/stored-traces";
import { getDepositorsAfter } from "./lookup-queue";
import type { OracleChange } from "./oracle/contract";
import { newMemory, type OracleMemory, parseMemory } from "./oracle/memory";
import type { OracleSource } from "./oracle/source";

/** How many addresses fit in one request. */
const SWEEP_BATCH = 512;
/** How long one read goes on sweeping. A single run has no next round to leave the rest to. */
const SWEEP_MS = { daemon: 1_000, once: 60_000 };
/** A round waits this long for each of the node's answers. After one failure it does not wait again until a read works. */
const CONFIRMATION_PATIENCE_MS = 15_000;
const MINUTE = 60;

interface Reading {
  found: [address: string, Finding][];
  gone: string[];
  columns: Partial<SourceRow>;
}

/** What the contract said of each address that it was asked about, and at which block. */
type Answers = Map<string, { isListed: boolean; block: number }>;

/**
 * Keeps an oracle's hits in the database. Beside the rounds it asks about the addresses in new events, and sweeps the
 * depositors. Within a round it asks about those who are about to be admitted.
 */
export class OracleWatcher {
  #inFlight: Promise<void> | undefined;
  #unsaved: Reading | undefined;
  #chainId: number | undefined;

  constructor(
    private readonly source: OracleSource,
    private readonly db: Db,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {}

  /** Starts a read unless one is under way, and resolves when that one is over. It never rejects. */
  async read(now: number, isOnlyRound = false): Promise<void> {
    if (this.#inFlight || this.#unsaved) return;
    this.#inFlight = this.#read(now, isOnlyRound ? SWEEP_MS.once : SWEEP_MS.daemon)
      .catch((error): Reading => ({ found: [], gone: [], columns: { error: messageOf(error) } }))
      .then((reading) => {
        [this.#unsaved, this.#inFlight] = [reading, undefined];
      });
    await this.#inFlight;
  }

  /** Stores what the last read gave. It runs within a round, so that the round sees all of a change or none. */
  async save(): Promise<void> {
    if (this.#unsaved) await this.#store(this.#unsaved);
    this.#unsaved = undefined;
  }

  /** Asks about depositors now, and tells whether it stored anything: a hit, or a failure that holds all admissions. */
  async confirm(depositors: readonly string[], now: number): Promise<boolean> {
    const { db, source } = this;
    const row = await getSource(db, source.name);
    // The policy admits nobody then, and the sweep will come to them.
    if (row.error !== null || row.answered_at === null) return false;

    let hits: string[];
    try {
      await source.within(CONFIRMATION_PATIENCE_MS, this.#resume(row));
      ({ hits } = await source.ask(depositors, now, CONFIRMATION_PATIENCE_MS));
    } catch (failure) {
      this.signal.throwIfAborted();
      await updateSource(db, source.name, { error: messageOf(failure) });
      return true;
    }
    if (hits.length === 0) return false;
    const stored = await getListedAddresses(db, source.name);
    const found = hits.filter((address) => !stored.has(address));
    await this.#store({ found: found.map((address) => [address, hit({})]), gone: [], columns: { error: null } });
    return found.length > 0;
  }

  async #read(now: number, sweepMs: number): Promise<Reading> {
    const { db, source } = this;
    const row = await getSource(db, source.name);
    const memory = await this.#resume(row);
    const { changes, block, problem } = await source.eventsAfter(memory.block, now);
    const eventsOutage = problem === undefined ? undefined : { problem, since: memory.eventsOutage?.since ?? now };

    const answers: Answers = new Map();
    const ask = async (addresses: string[]) => {
      if (addresses.length === 0) return;
      const { hits, head } = await source.ask(addresses, now);
      for (const address of addresses) answers.set(address, { isListed: hits.includes(address), block: head.number });
    };
    await ask([...new Set([...changes.map(({ address }) => address), ...Object.keys(memory.clearSince)])]);
    const { sweptTo, ...budget } = await this.#sweep(row, memory.sweptTo, now, Date.now() + sweepMs, ask);
    // Only an answer of the contract ends an outage, or each round would wait for its node again.
    if (row.error !== null && answers.size === 0) await source.check();

    const stored = await getListedAddresses(db, source.name);
    const { clearSince, ...difference } = compare(stored, answers, changes, memory.clearSince);
    const next: OracleMemory = { ...memory, block, sweptTo, clearSince, eventsOutage };
    return { ...difference, columns: { ...budget, memory: JSON.stringify(next), answered_at: now, error: null } };
  }

  async #resume(row: SourceRow): Promise<OracleMemory> {
    const { source } = this;
    const stored = parseMemory(row.memory);
    if (this.#chainId === undefined) {
      const chainId = await source.chainId();
      if (stored && stored.chainId !== chainId) {
        throw source.failure(`was read on chain ${stored.chainId}, not ${chainId}`);
      }
      await source.check();
      this.#chainId = chainId;
    }
    return stored?.startBlock === source.startBlock ? stored : newMemory(this.#chainId, source.startBlock);
  }

  /** Asks about the next depositors, and none twice. The day's budget is spread over its minutes, so that it lasts. */
  async #sweep(row: SourceRow, after: string, now: number, deadline: number, ask: (next: string[]) => Promise<void>) {
    const today = Math.floor(now / DAY);
    const share = ((Math.floor((now % DAY) / MINUTE) + 1) * MINUTE) / DAY;
    const allowed = Math.ceil((this.source.dailyBudget ?? Number.POSITIVE_INFINITY) * share);
    const sweep = { sweptTo: after, budget_day: today, budget_used: row.budget_day === today ? row.budget_used : 0 };
    do {
      const count = Math.min(SWEEP_BATCH, allowed - sweep.budget_used);
      if (count <= 0) break;
      // One more than are asked about, to see whether this pass ends here.
      const next = await getDepositorsAfter(this.db, sweep.sweptTo, count + 1);
      await ask(next.slice(0, count));
      sweep.budget_used += Math.min(next.length, count);
      sweep.sweptTo = (next.length > count && next[count - 1]) || "";
    } while (sweep.sweptTo !== "" && Date.now() < deadline && !this.signal.aborted);
    return sweep;
  }

  async #store({ found, gone, columns }: Reading): Promise<void> {
    const { db, log, source } = this;
    const [added, removed] = [found.length, gone.length];
    await db.transaction().execute(async (trx) => {
      // A confirmation may have stored one of these since they were compared, so they replace what is there.
      if (added + removed > 0)
        await noteListingsChanged(trx, await saveListings(trx, source.name, { storedCount: 1, found, gone }));
      await updateSource(trx, source.name, columns);
    });
    if (added + removed > 0) log.info({ source: source.name, added, removed }, "A list changed");
  }
}

/** A hit counts at once. A delisting counts once it is too deep for a reorg to undo. */
function compare(stored: Set<string>, answers: Answers, changes: OracleChange[], before: OracleMemory["clearSince"]) {
  const lastChange = new Map(changes.map((change) => [change.address, change]));
  const found: Reading["found"] = [];
  const gone: string[] = [];
  const clearSince: OracleMemory["clearSince"] = {};
  for (const [address, { isListed, block }] of answers) {
    const change = lastChange.get(address);
    if (isListed && !stored.has(address)) found.push([address, hit(change?.isAdded ? { addedIn: change.txHash } : {})]);
    if (isListed || !stored.has(address)) continue;
    const since = change?.isAdded === false ? change.block : (before[address] ?? block);
    if (block - since >= SETTLED_DEPTH) gone.push(address);
    else clearSince[address] = since;
  }
  return { found, gone, clearSince };
}

const hit = (evidence: { addedIn?: string }): Finding => ({
  verdict: "flagged",
  isSanctions: true,
  summary: "Listed by the on-chain sanctions oracle",
  evidence: { isSanctioned: true, ...evidence },
});
