import { ListDaoError } from "../../sdk/common/errors";
import { DAY, isoTime } from "../../sdk/common/time";

/** In Unix seconds of chain time. It includes `start` but not `end`, so consecutive periods do not overlap. */
export interface Period {
  start: number;
  end: number;
}

export const PERIOD_LENGTH = 14 * DAY;
/** How long after a deposit joins a list a keeper's vote on it still counts. */
export const VOTE_GRACE = DAY;
/** Tuesday 2026-04-07, 00:00 UTC. The grid runs both ways from it. */
const GRID_ORIGIN = 1_775_520_000;

export function gridPeriodAt(time: number): Period {
  const start = GRID_ORIGIN + Math.floor((time - GRID_ORIGIN) / PERIOD_LENGTH) * PERIOD_LENGTH;
  return { start, end: start + PERIOD_LENGTH };
}

/** Given one bound, the other is two weeks away. Given none, it is the grid's last period that ended over a day ago. */
export function choosePeriod({ start, end }: Partial<Period>, now: number): Period {
  if (start === undefined) {
    const last = end ?? gridPeriodAt(now - VOTE_GRACE - 1).start;
    return { start: last - PERIOD_LENGTH, end: last };
  }
  const period = { start, end: end ?? start + PERIOD_LENGTH };
  if (period.end > start) return period;
  throw new ListDaoError("INVALID_INPUT", `The period must end after it starts, but is ${describePeriod(period)}`);
}

export const describePeriod = ({ start, end }: Period): string => `${isoTime(start)} to ${isoTime(end)}`;

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.0+)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?$/;
const DATE_WITHOUT_DASHES = /^(19|20)\d\d(\d\d){0,2}$/;

/** Reads Unix seconds, a date (its midnight in UTC), or a time with a zone. `name` is for the error. */
export function parseTime(given: string, name: string): number {
  const refuse = (problem: string) => new ListDaoError("INVALID_INPUT", `${name} ${problem}`);
  const text = given.trim().toUpperCase();
  if (DATE_WITHOUT_DASHES.test(text)) throw refuse("could be a date or Unix seconds: write a date as 2026-04-07");
  if (/^\d{1,11}$/.test(text)) return Number(text);
  if (/^\d+$/.test(text)) throw refuse("is too large for Unix seconds: is it in milliseconds?");
  if (/^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/.test(text)) {
    throw refuse("could have the day or the month first: write it as 2026-04-07");
  }

  const [, date, minutes, seconds = ":00", zone] = ISO_TIME.exec(text) ?? [];
  if (!date) throw refuse("must be Unix seconds, a date such as 2026-04-07, or a time such as 2026-04-07T12:00:00Z");
  if (minutes && !zone) throw refuse("has no time zone: add Z for UTC, or an offset such as +02:00");
  const wallClock = `${date}T${minutes ?? "00:00"}${seconds}`;
  const time = Date.parse(wallClock + (zone ?? "Z").replace("UTC", "Z")) / 1000;
  // The parser takes 30 February for a day in March.
  if (!(time >= 0) || isoTime(Date.parse(`${wallClock}Z`) / 1000) !== `${wallClock}Z`) {
    throw refuse("is not a real date and time from 1970 on");
  }
  return time;
}
