import { z } from "zod";
import { ListDaoError } from "../../common/errors";
import { DAY } from "../../common/time";

/**
 * Each end is a whole day in UTC, such as `2025-12-31`, or a second with its zone, such as
 * `2025-12-31T23:59:59+01:00`. Both ends count, and either may be left out.
 */
export interface DateRange {
  from?: string;
  to?: string;
}

const daySchema = z.iso.date();
const secondSchema = z.iso.datetime({ offset: true });

/** Gives a test of whether something happened in the range. */
export function parseRange({ from, to }: DateRange = {}): (event: { timestamp: number }) => boolean {
  const first = from === undefined ? -Infinity : secondOf("start", from, 0);
  const last = to === undefined ? Infinity : secondOf("end", to, DAY - 1);
  if (first > last) throw new ListDaoError("INVALID_INPUT", "The range of dates ends before it starts");
  return ({ timestamp }) => timestamp >= first && timestamp <= last;
}

function secondOf(end: string, given: string, intoDay: number): number {
  const text = `${given}`.trim();
  if (daySchema.safeParse(text).success) return Date.parse(text) / 1000 + intoDay;
  if (secondSchema.safeParse(text).success) return Math.floor(Date.parse(text) / 1000);
  throw new ListDaoError(
    "INVALID_INPUT",
    `The ${end} of the range must be a real day such as 2025-12-31, or a time with its zone such as 2025-12-31T23:59:59+01:00`,
  );
}
