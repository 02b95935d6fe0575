import type { Logger } from "pino";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { clockSeconds } from "../../sdk/common/time";
import { type Alert, getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import type { Indexed } from "../indexing/indexer";

const keyOf = ({ name, subject }: Alert) => `${name} ${subject}`;

const GRAVE: Alert["name"][] = ["halted", "foreign_vote", "failing_round"];

const ANNOUNCED_TO_KEEP = 1_000;

const changesIn = (alerts: Alert[]): string[] =>
  alerts.flatMap(({ name, subject }) => (name === "scheduled_change" && subject ? [subject] : []));

const alertOf = (error: unknown): Alert => ({
  name: error instanceof ListDaoError && error.code === "HALTED" ? "halted" : "failing_round",
  message: messageOf(error),
});

/** How the keeper is doing: it logs each alert when it begins and ends, and leaves a heartbeat in the database. */
export class Monitor {
  role: "starting" | "standby" | "leader" = "starting";
  /** The database, while this copy leads. */
  db: Db | undefined;
  /** The last good round of this leadership. */
  lastRound: (RoundReport & { at: number; seconds: number }) | undefined;
  alerts: Alert[] = [];
  /** How this copy hung, until a round of its own ends or another copy leads. */
  hang: string | undefined;
  readonly rounds = { succeeded: 0, failed: 0 };

  constructor(private readonly log: Logger) {}

  lead(db: Db): void {
    [this.role, this.db] = ["leader", db];
  }

  /** A standby leaves the alerts to the leader. Its only own one is an `error` that keeps it from taking over. */
  standBy(error?: unknown): void {
    if (this.role !== "standby") {
      this.log.info("Standing by until the database's lock is free");
      this.alerts = [];
    }
    [this.role, this.db, this.lastRound] = ["standby", undefined, undefined];
    if (error === undefined) this.hang = undefined;
    this.#announce(error === undefined ? [] : [alertOf(error)]);
  }

  hung(error: Error): void {
    this.standBy(error);
    this.hang = error.message;
  }

  async roundSucceeded(db: Db, report: RoundReport, seconds: number): Promise<void> {
    this.rounds.succeeded++;
    this.lastRound = { ...report, at: clockSeconds(), seconds };
    this.log.debug({ block: report.head.number, finalBlock: report.finalBlock, seconds }, "Round done");
    await this.#publish(db, report.alerts);
  }

  /** `others` are the alerts that stand beside the failure. */
  async roundFailed(db: Db, error: unknown, others: Alert[]): Promise<void> {
    this.rounds.failed++;
    await this.#publish(db, [alertOf(error), ...others]);
  }

  async #publish(db: Db, alerts: Alert[]): Promise<void> {
    this.hang = undefined;
    // It is logged before it is recorded, so a crash between the two repeats an alert and never loses one.
    const announced = await getMeta(db, "announcedChanges").then(
      (subjects) => subjects ?? [],
      () => changesIn(this.alerts),
    );
    this.#announce(alerts, announced);
    try {
      const standing = changesIn(alerts);
      if (standing.some((subject) => !announced.includes(subject))) {
        const ended = announced.filter((subject) => !standing.includes(subject));
        await setMeta(db, "announcedChanges", [...ended.slice(-ANNOUNCED_TO_KEEP), ...standing]);
      }
      await setMeta(db, "heartbeat", { at: clockSeconds(), alerts });
    } catch (error) {
      this.log.error({ error: messageOf(error) }, "The heartbeat could not be stored");
    }
  }

  /** A scheduled change is logged once, whatever restarts and however its message changes. */
  #announce(alerts: Alert[], announced: readonly string[] = []): void {
    const before = new Map(this.alerts.map((alert) => [keyOf(alert), alert]));
    this.alerts = alerts;
    for (const alert of alerts) {
      const { name, subject, message } = alert;
      const isNews =
        name === "scheduled_change"
          ? !announced.includes(subject ?? "")
          : before.get(keyOf(alert))?.message !== message;
      if (isNews) {
        this.log[GRAVE.includes(name) ? "error" : "warn"]({ alert: name, subject, detail: message }, "Alert");
      }
      before.delete(keyOf(alert));
    }
    for (const { name, subject } of before.values()) this.log.info({ alert: name, subject }, "Alert ended");
  }
}

export interface RoundReport extends Indexed {
  balance: bigint;
  alerts: Alert[];
}
