import { type Origin, outlineOf, type TraceGraph, type TraceNames, TraceWording } from "../../../keeper";
import { type Html, html } from "./html";
import { addressLink, quoted, shortToCopy } from "./parts";
import { type LaneRow, layOutLanes, type Stroke } from "./trace-lanes";
import type { Tone } from "./wording";

const LANE_WIDTH = 30;
const ORIGINS: Record<Origin, [label: string, tone: Tone]> = {
  listed: ["Listed money", "bad"],
  unresolved: ["Unresolved", "warn"],
  clean: ["Clean", "good"],
};
const SPANS = { whole: [0, 100], above: [0, 50], below: [50, 100] } as const;

interface Mark {
  lane: number;
  tone: Tone;
}

/**
 * The path of a deposit's money, from its sources down to the deposit. Only the lines are SVG, and they stretch with
 * their row. The words beside them are a list that tells it all, so they wrap on a phone and a screen reader needs no more.
 */
export function traceGraph(graph: TraceGraph, names: TraceNames): Html {
  const words = new TraceWording(graph, names);
  const rows = layOutLanes(outlineOf(graph));
  const lanes = rows.flatMap(({ lane, strokes }) => [lane, ...strokes.map(({ to }) => to)]);
  const width = (Math.max(0, ...lanes) + 1) * LANE_WIDTH;
  const row = (kind: string, strokes: readonly Stroke[], mark: Mark | false, text: Html) =>
    html`<li class="${kind}"><svg width="${width}" height="1" viewBox="0 0 ${width} 100" preserveAspectRatio="none" aria-hidden="true">${mark && tie(mark.lane, width)}${strokes.map(line)}${mark && dot(mark)}</svg>${text}</li>`;

  const items = rows.map(({ step, payment, lane, strokes }) =>
    payment
      ? row("payment", strokes, false, paymentText(payment, words))
      : row("address", strokes, { lane, tone: ORIGINS[step.origin][1] }, addressText(step, words)),
  );
  const { lane = 0, step } = rows.at(-1) ?? {};
  const deposit = row(
    "deposit",
    [{ from: lane, to: lane, span: "above", origin: step?.origin ?? "clean", shareBps: 10_000 }],
    { lane, tone: "info" },
    html`<div class="info"><strong>Deposit of ${quoted(words.amount(graph.amount))}</strong></div>`,
  );
  return html`<figure class="trace">
    ${shares(graph, words)}
    <ol aria-label="The path of the money, from its sources to the deposit">${items}${deposit}</ol>
    <figcaption><small><span aria-hidden="true">A line's width is its share of the deposit, and its colour is the worst source above it.</span>
      ${words.extent}</small></figcaption>
  </figure>`;
}

const middleOf = (lane: number) => (lane + 0.5) * LANE_WIDTH;

function line({ from, to, span, origin, shareBps }: Stroke): Html {
  const [[top, bottom], start, end] = [SPANS[span], middleOf(from), middleOf(to)];
  const course = from === to ? `V${bottom}` : `C${start} 55 ${end} 45 ${end} ${bottom}`;
  const width = 2 + Math.min(shareBps, 10_000) / 1_250;
  return html`<path class="flow ${ORIGINS[origin][1]}" d="M${start} ${top}${course}" stroke-width="${width.toFixed(1)}"/>`;
}

/** From a dot to its words. */
const tie = (lane: number, width: number): Html => html`<path class="tie" d="M${middleOf(lane)} 50H${width}"/>`;

/** Round ends of a very short line, which stay round however the row stretches. */
const dot = ({ lane, tone }: Mark): Html =>
  html`${["ring", "core"].map((part) => html`<path class="${part} ${tone}" d="M${middleOf(lane)} 50h0.01"/>`)}`;

function shares(graph: TraceGraph, words: TraceWording): Html {
  const sums = words.sums(graph);
  let x = 0;
  const bars = sums.map(({ name, value }) => {
    const width = Number((value * 10_000n) / (BigInt(graph.amount) || 1n));
    x += width;
    return html`<rect class="${ORIGINS[name][1]}" x="${x - width}" width="${width}" height="1"/>`;
  });
  return html`<div class="shares">
    <svg viewBox="0 0 10000 1" preserveAspectRatio="none" aria-hidden="true">${bars}</svg>
    <dl>${sums.map(
      ({ name, amount, share }) =>
        html`<div class="${ORIGINS[name][1]}"><dt>${ORIGINS[name][0]}</dt><dd><b>${share}</b><small>${quoted(amount)}</small></dd></div>`,
    )}</dl>
  </div>`;
}

function addressText({ number, node, origin, swaps }: LaneRow["step"], words: TraceWording): Html {
  const sums = words.sums(node).filter(({ value }) => value > 0n);
  const lists = words.lists(node);
  const isPlain = node.kind === "address";
  return html`<div class="${isPlain || node.kind === "depositor" ? "" : `source ${ORIGINS[origin][1]}`}">
    <p class="row"><span><span class="number">${number}</span> ${!isPlain && html`<strong>${words.role(node)}</strong>`}</span> ${addressLink(node.address)}</p>
    ${lists.length > 0 && html`<p>On ${lists.map((name, i) => [i > 0 && ", ", quoted(name)])}</p>`}
    ${sums.map(({ name, amount, share }) => html`<small>Source of ${quoted(amount)} ${name} (${share})</small>`)}
    ${swaps.map((swap) => {
      const { moved, part } = words.payment(swap);
      return html`<p>Swapped for <strong>${quoted(moved)}</strong> with ${addressLink(swap.from)}</p>${evidenceOf(swap, part)}`;
    })}
  </div>`;
}

function paymentText(payment: NonNullable<LaneRow["payment"]>, words: TraceWording): Html {
  const { moved, manner, part } = words.payment(payment);
  return html`<div>
    <p><span aria-hidden="true">${payment.goesBack ? "↑" : "↓"}</span> <strong>${quoted(moved)}</strong>
      ${payment.goesBack ? "back to" : "to"} <span class="number">${payment.toNumber}</span> ${manner}</p>
    ${evidenceOf(payment, part)}
  </div>`;
}

const evidenceOf = ({ transfers, hash }: TraceGraph["edges"][number], part: string): Html =>
  html`<small>${quoted(part)}, <span class="transaction">${transfers > 1 ? "the largest in" : "in"} ${shortToCopy(hash)}</span></small>`;
