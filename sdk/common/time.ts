// In seconds.
export const HOUR = 3_600;
export const DAY = 24 * HOUR;
export const WEEK = 7 * DAY;

/** Unix seconds as ISO 8601 in UTC, such as `2025-01-31T12:00:00.000Z`. */
export const isoTimeWithMs = (seconds: number): string => new Date(seconds * 1000).toISOString();

/** Unix seconds as ISO 8601 in UTC, such as `2025-01-31T12:00:00Z`. */
export const isoTime = (seconds: number): string => isoTimeWithMs(seconds).replace(".000", "");

/** Seconds in the largest unit of which they make at least two, rounded down. */
export function formatDuration(seconds: number): string {
  const units = [
    ["days", DAY],
    ["hours", HOUR],
    ["minutes", 60],
  ] as const;
  const [name, size] = units.find(([, size]) => seconds >= 2 * size) ?? [seconds === 1 ? "second" : "seconds", 1];
  return `${Math.floor(seconds / size)} ${name}`;
}

/** Seconds with nothing rounded away, such as `1 day 12 hours`. */
export function exactDuration(seconds: number): string {
  const amounts = {
    day: seconds / DAY,
    hour: (seconds % DAY) / HOUR,
    minute: (seconds % HOUR) / 60,
    second: seconds % 60,
  };
  const parts = Object.entries(amounts).filter(([, amount]) => amount >= 1);
  return (
    parts.map(([unit, amount]) => `${Math.floor(amount)} ${unit}${amount < 2 ? "" : "s"}`).join(" ") || "0 seconds"
  );
}

export const clockSeconds = (): number => Math.floor(Date.now() / 1000);
