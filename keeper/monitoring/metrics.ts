import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { within } from "../../sdk/common/sleep";
import { clockSeconds } from "../../sdk/common/time";
import { ALERT_NAMES } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Monitor } from "./monitor";
import { type Overview, readOverview } from "./overview";

/** However often it is scraped, the keeper waits this many times as long as a reading took before it takes another. */
const REST_FACTOR = 50;
/** A scrape that would wait longer for the database gets the previous reading. */
const PATIENCE_MS = 1_000;

type Sample = [labels: Record<string, string>, value: number | null | undefined];

/** The keeper's figures in Prometheus's text format. Those from the database come from the leader alone. */
export class Metrics {
  readonly #registry = new Registry();
  readonly contentType = this.#registry.contentType;
  #overview: Overview | undefined;
  #reading: Promise<void> | undefined;
  #nextReadingAt = 0;

  constructor(private readonly monitor: Monitor) {
    collectDefaultMetrics({ register: this.#registry });
    this.#defineRounds();
    this.#defineStore();
  }

  async render(): Promise<string> {
    const { db } = this.monitor;
    if (!db) [this.#overview, this.#nextReadingAt] = [undefined, 0];
    else if (performance.now() >= this.#nextReadingAt) {
      this.#reading ??= this.#read(db);
      await within(PATIENCE_MS, this.#reading);
    }
    return this.#registry.metrics();
  }

  async #read(db: Db): Promise<void> {
    // A failing database fails the round too, which raises the alert.
    const reading = await db
      .connection()
      .execute(async (connection) => {
        // The wait for the round to let go of the connection costs nothing, and is not counted.
        const started = performance.now();
        return { overview: await readOverview(connection), ms: performance.now() - started };
      })
      .catch(() => undefined);
    this.#overview = reading?.overview;
    this.#nextReadingAt = performance.now() + REST_FACTOR * (reading?.ms ?? 0);
    this.#reading = undefined;
  }

  #defineRounds(): void {
    const { monitor } = this;
    this.#single("leader", "1 while this copy holds the database's lock", () => Number(monitor.role === "leader"));
    this.#gauge("alert", "How many alerts of this name are active", ["name"], () =>
      ALERT_NAMES.map((name) => [{ name }, monitor.alerts.filter((alert) => alert.name === name).length]),
    );
    this.#single("last_round_timestamp_seconds", "When the last good round ended", () => monitor.lastRound?.at);
    this.#single("round_duration_seconds", "How long the last good round took", () => monitor.lastRound?.seconds);
    this.#single(
      "balance_ether",
      "The key's balance",
      () => monitor.lastRound && Number(monitor.lastRound.balance) / 1e18,
    );
    new Counter({
      name: "listdao_rounds_total",
      help: "Rounds since the process started",
      labelNames: ["result"],
      registers: [this.#registry],
      collect() {
        this.reset();
        for (const [result, count] of Object.entries(monitor.rounds)) this.inc({ result }, count);
      },
    });
  }

  #defineStore(): void {
    const index = () => this.#overview?.index;
    const pools = () => this.#overview?.pools ?? [];
    const sources = () => this.#overview?.sources ?? [];
    this.#single("indexed_block", "The newest indexed block", () => index()?.block);
    this.#single("final_block", "The newest block recorded as final", () => index()?.finalBlock);
    this.#single("index_lag_seconds", "The age of the newest indexed block", () => {
      const timestamp = index()?.timestamp;
      return timestamp && Math.max(clockSeconds() - timestamp, 0);
    });
    this.#single(
      "pending_transactions",
      "Transactions sent and not yet mined",
      () => this.#overview?.pendingTransactions.length,
    );
    this.#gauge("deposits", "Deposits by this keeper's verdict", ["pool", "status"], () =>
      pools().flatMap(({ address: pool, deposits }) =>
        Object.entries(deposits).map(([status, count]): Sample => [{ pool, status }, count]),
      ),
    );
    this.#single("tracing_enforced", "1 if traces decide statuses, and 0 if they are only recorded", () => {
      const mode = this.#overview?.traceMode;
      return mode && Number(mode === "enforce");
    });
    this.#gauge("traces", "Deposits by the outcome of tracing, before any review", ["pool", "outcome"], () =>
      pools().flatMap(({ address: pool, traces = {} }) =>
        Object.entries<number>(traces).map(([outcome, count]): Sample => [{ pool, outcome }, count]),
      ),
    );
    this.#gauge("epoch", "The list's current epoch", ["pool"], () =>
      pools().map(({ address: pool, list }) => [{ pool }, list?.epoch ?? 0]),
    );
    this.#single("schedule_known", "1 if the timelocks' scheduled changes could all be read", () => {
      const governance = this.#overview?.governance;
      return governance && Number(!governance.problem);
    });
    this.#gauge(
      "scheduled_change_ready_timestamp_seconds",
      "When a scheduled change can take effect",
      ["timelock", "operation"],
      () =>
        (this.#overview?.governance.scheduled ?? []).map(({ timelock, id, readyAt }) => [
          { timelock, operation: id },
          readyAt,
        ]),
    );
    this.#gauge("source_failing", "1 while the source's last attempt failed", ["source"], () =>
      sources().map(({ name: source, error }) => [{ source }, Number(error !== null)]),
    );
    this.#gauge("source_rescreen_lag_seconds", "How long the most overdue lookup or list has waited", ["source"], () =>
      sources().map(({ name: source, overdueSeconds }) => [{ source }, overdueSeconds]),
    );
  }

  #single(name: string, help: string, value: () => Sample[1]): void {
    this.#gauge(name, help, [], () => [[{}, value()]]);
  }

  /** A figure that is not known is left out, since 0 would be a claim. */
  #gauge(name: string, help: string, labelNames: string[], samples: () => Sample[]): void {
    new Gauge({
      name: `listdao_${name}`,
      help,
      labelNames,
      registers: [this.#registry],
      collect() {
        this.reset();
        this.remove({});
        for (const [labels, value] of samples()) if (typeof value === "number") this.set(labels, value);
      },
    });
  }
}
