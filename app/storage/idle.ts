const IDLE_MS = 10 * 60_000;
const CHECK_MS = 5_000;
const SIGNS_OF_USE = ["pointerdown", "keydown", "wheel", "input"];

/** Calls `onIdle` once nobody has used the page for ten minutes. Gives the way to stop watching. */
export function watchForIdle(onIdle: () => void): () => void {
  const watching = new AbortController();
  const { signal } = watching;
  // By the clock, since timers stand still while a computer sleeps. So the touch that wakes it does not count either.
  let lastUse = Date.now();
  const check = () => Date.now() - lastUse >= IDLE_MS && onIdle();
  const noteUse = () => {
    check();
    lastUse = Date.now();
  };
  for (const event of SIGNS_OF_USE) addEventListener(event, noteUse, { signal, capture: true, passive: true });
  document.addEventListener("visibilitychange", check, { signal });
  const timer = setInterval(check, CHECK_MS);
  return () => {
    watching.abort();
    clearInterval(timer);
  };
}
