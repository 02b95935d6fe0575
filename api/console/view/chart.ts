import { isoTime } from "../../../sdk/common/time";
import type { Point } from "../queries/growth";
import { type Html, html } from "./html";
import { number } from "./wording";

export interface Series {
  name: string;
  style: "deposits" | "listed";
  /** In order of time. */
  points: readonly Point[];
}

const GRID_LINES = 4;
const SIDE = 1_000;

/** The smallest round step whose grid reaches `highest`. */
function gridStep(highest: number): number {
  for (let power = 1; ; power *= 10) {
    const step = [1, 2, 2.5, 5].map((n) => n * power).find((n) => Number.isInteger(n) && n * GRID_LINES >= highest);
    if (step) return step;
  }
}

/** Counts over time, up to `now`. Only the lines stretch with the page, so labels keep their size on a phone. */
export function stepChart(all: readonly Series[], now: number): Html {
  const points = all.flatMap((series) => series.points);
  const start = Math.min(now - 3_600, ...points.map(({ timestamp }) => timestamp));
  const step = gridStep(Math.max(...points.map(({ count }) => count)));
  const x = (timestamp: number) => (((timestamp - start) / (now - start)) * SIDE).toFixed(1);
  const y = (count: number) => (SIDE - (count / (step * GRID_LINES)) * SIDE).toFixed(1);

  const lines = all.map(({ style, points }) => {
    const path = `M0 ${SIDE}${points.map((point) => `H${x(point.timestamp)}V${y(point.count)}`).join("")}H${SIDE}`;
    return html`<g class="${style}"><path class="area" d="${path}V${SIDE}Z"/><path class="line" d="${path}"/></g>`;
  });
  const levels = Array.from({ length: GRID_LINES + 1 }, (_, i) => GRID_LINES - i);
  const grid = levels.map((level) => `M0 ${y(level * step)}H${SIDE}`).join("");
  const tick = (part: number) => {
    const iso = isoTime(Math.round(start + (now - start) * part));
    return now - start > 3 * 86_400 ? iso.slice(0, 10) : iso.slice(5, 16).replace("T", " ");
  };
  const totals = all.map(({ name, style, points }) => ({
    style,
    text: `${name}: ${number(points.at(-1)?.count ?? 0)}`,
  }));

  return html`<figure class="chart">
    <figcaption>${totals.map(({ style, text }) => html`<span class="${style}">${text}</span>`)}</figcaption>
    <div class="levels" aria-hidden="true">${levels.map((level) => html`<span>${number(level * step)}</span>`)}</div>
    <svg viewBox="0 0 ${SIDE} ${SIDE}" preserveAspectRatio="none" role="img"
      aria-label="From ${tick(0)} to ${tick(1)}. ${totals.map(({ text }) => text).join(". ")}">
      <path class="grid" d="${grid}"/>${lines}
    </svg>
    <div class="ticks" aria-hidden="true">${[0, 0.5, 1].map((part) => html`<span>${tick(part)}</span>`)}</div>
  </figure>`;
}
