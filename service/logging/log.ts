import pino, { type Logger } from "pino";

/** JSON lines on standard output, or readable ones on a terminal. */
export async function createLog(level: string): Promise<Logger> {
  const options = { level, base: null, timestamp: pino.stdTimeFunctions.isoTime };
  if (process.stdout.isTTY)
    return pino(options, (await import("pino-pretty")).default({ sync: true, singleLine: true }));
  return pino({ ...options, formatters: { level: (label) => ({ level: label }) } }, pino.destination({ sync: true }));
}
