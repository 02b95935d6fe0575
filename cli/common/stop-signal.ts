/** Aborts at the first SIGINT or SIGTERM, so that work can end cleanly. A second one ends the process at once. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stop.abort(new Error(`Stopped by ${name}`)));
  return stop.signal;
}
