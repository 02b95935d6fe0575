/** Rounded down, so that a share just short of a threshold never shows as reaching it. */
export const percentOf = (part: number, whole: number): string =>
  whole === 0 ? "–" : `${Math.floor((part * 10_000) / whole) / 100}%`;
