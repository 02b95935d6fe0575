const PATHS = {
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.3v.2",
  back: "m14.5 6-6 6 6 6",
  check: "m5 12.5 4.5 4.5L19 7.5",
  clock: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5V12l3 2",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  deposit: "M12 5v14M6 13l6 6 6-6",
  document: "M6 3h8l5 5v13H6zM9.5 14l2 2 4-4.5",
  dot: "M12 11a1 1 0 1 0 0 2 1 1 0 0 0 0-2z",
  exit: "M9 5 4 10l5 5M4 10h11a4.5 4.5 0 0 1 0 9h-3",
  flag: "M6 21V4h12l-3 4.5 3 4.5H6",
  info: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 11v5.5M12 7.7v.2",
  lock: "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
  pay: "M7 17 17 7M8.5 7H17v8.5",
  refresh: "M19.5 12a7.5 7.5 0 1 1-2.4-5.5L19.5 9M19.5 4.5V9H15",
  settings: "M4 7h9m4 0h3M4 17h3m4 0h9M13 4.5h4v5h-4zM7 14.5h4v5H7z",
  shield: "M12 3 4.5 6v6c0 4.5 3.2 7.5 7.5 9 4.3-1.5 7.5-4.5 7.5-9V6zM9 12l2.2 2.2L15.2 10",
  wallet: "M4 7h16v12H4zM4 7l12-3v3M16 13h.5",
};

export type IconName = keyof typeof PATHS;
export type Tone = "neutral" | "info" | "good" | "warn" | "bad";

/** Decoration: the text beside it says the same. */
export const Icon = ({ name }: { name: IconName }) => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);

export const Spinner = () => <span class="spinner" aria-hidden="true" />;

export const Disc = ({ icon, tone }: { icon: IconName | "spinner"; tone: Tone }) => (
  <span class={`disc ${tone}`}>{icon === "spinner" ? <Spinner /> : <Icon name={icon} />}</span>
);
