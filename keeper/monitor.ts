import type { Logger } from "pino";
import { ListDaoError, messageOf } from "../sdk/errors";
import type { RoundReport } from "./keeper";
import { type Alert, clockSeconds, setMeta } from "./store/meta";
import type { Db } from "./store/schema";

const keyOf = ({ name, subject }: Alert) => `${name} ${subject}`;

/** How the keeper is doing: it logs each alert when it begins and ends, and leaves a heartbeat in the database. */
export class Monitor {
  role: "starting" | "standby" | "leader" = "starting";
  lastRound: (RoundReport & { at: number; seconds: number }) | undefined;
  alerts: Alert[] = [];
  readonly rounds = { succeeded: 0, failed: 0 };

  constructor(private readonly log: Logger) {}

  async roundSucceeded(db: Db, report: RoundReport, seconds: number): Promise<void> {
    this.rounds.succeeded++;
    this.lastRound = { ...report, at: clockSeconds(), seconds };
    this.log.debug({ block: report.head.number, finalBlock: report.finalBlock, seconds }, "Round done");
    await this.#publish(db, report.alerts);
  }

  /** The alerts of the last good round stand, since nothing says that they are over. */
  async roundFailed(db: Db, error: unknown): Promise<void> {
    this.rounds.failed++;
    const name = error instanceof ListDaoError && error.code === "HALTED" ? "halted" : "failing_round";
    await this.#publish(db, [{ name, message: messageOf(error) }, ...(this.lastRound?.alerts ?? [])]);
  }

  async #publish(db: Db, alerts: Alert[]): Promise<void> {
    const before = new Map(this.alerts.map((alert) => [keyOf(alert), alert]));
    this.alerts = alerts;
    for (const alert of alerts) {
      const { name, subject, message } = alert;
      const level = ["halted", "foreign_vote", "failing_round"].includes(name) ? "error" : "warn";
      if (before.get(keyOf(alert))?.message !== message)
        this.log[level]({ alert: name, subject, detail: message }, "Alert");
      before.delete(keyOf(alert));
    }
    for (const { name, subject } of before.values()) this.log.info({ alert: name, subject }, "Alert ended");
    try {
      await setMeta(db, "heartbeat", { at: clockSeconds(), alerts });
    } catch (error) {
      this.log.error({ error: messageOf(error) }, "The heartbeat could not be stored");
    }
  }
}
