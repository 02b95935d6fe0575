import type { Origin, TraceStep } from "../../../keeper";

/** Money on its way down the page. */
interface Flow {
  origin: Origin;
  shareBps: number;
}

/** A stroke from one lane to another. It spans its row, or the half above or below the row's dot. */
export interface Stroke extends Flow {
  from: number;
  to: number;
  span: "whole" | "above" | "below";
}

export interface LaneRow {
  step: TraceStep;
  /** Without one, the row is the address's own. */
  payment?: TraceStep["payments"][number];
  lane: number;
  strokes: Stroke[];
}

const WORST_FIRST: readonly Origin[] = ["listed", "unresolved", "clean"];

const joined = (a: Flow, b: Flow): Flow => ({
  origin: WORST_FIRST.find((origin) => origin === a.origin || origin === b.origin) ?? "clean",
  shareBps: a.shareBps + b.shareBps,
});

/**
 * A row for each address and each payment. All money on its way to one address shares a lane, so paths are seen to
 * rejoin, and the graph grows downwards and hardly sideways.
 */
export function layOutLanes(steps: readonly TraceStep[]): LaneRow[] {
  const lanes: ((Flow & { address: string }) | undefined)[] = [];
  const laneTo = (address: string) => lanes.findIndex((lane) => lane?.address === address);
  const freeLane = (taken = -1) => {
    for (let lane = 0; ; lane++) if (!lanes[lane] && lane !== taken) return lane;
  };
  const straight = (lane: number, flow: Flow, span: Stroke["span"]): Stroke => ({
    ...flow,
    from: lane,
    to: lane,
    span,
  });
  const passing = () => lanes.flatMap((flow, lane) => (flow ? straight(lane, flow, "whole") : []));

  return steps.flatMap((step) => {
    const { node, origin } = step;
    const lane = laneTo(node.address) < 0 ? freeLane() : laneTo(node.address);
    const arriving = lanes[lane];
    lanes[lane] = undefined;
    // The largest goes last, so that it keeps the lane.
    const payments = step.payments.toSorted(
      (a, b) => Number(b.goesBack) - Number(a.goesBack) || a.shareBps - b.shareBps,
    );
    const leaving = (paid: number, span: Stroke["span"]): Stroke[] => {
      const shares = payments.slice(paid).flatMap(({ goesBack, shareBps }) => (goesBack ? [] : shareBps));
      if (node.kind === "depositor") shares.push(10_000);
      return shares.length > 0 ? [straight(lane, { origin, shareBps: shares.reduce((a, b) => a + b) }, span)] : [];
    };

    const strokes = [...passing(), ...(arriving ? [straight(lane, arriving, "above")] : []), ...leaving(0, "below")];
    const paymentRows = payments.map((payment, i): LaneRow => {
      const remaining = leaving(i + 1, "whole");
      const strokes = [...passing(), ...remaining];
      if (!payment.goesBack) {
        const flow = { origin, shareBps: payment.shareBps };
        const to = laneTo(payment.to) >= 0 ? laneTo(payment.to) : freeLane(remaining.length > 0 ? lane : -1);
        lanes[to] = { ...joined(flow, lanes[to] ?? { origin, shareBps: 0 }), address: payment.to };
        strokes.push({ ...flow, from: lane, to, span: "whole" });
      }
      return { step, payment, lane, strokes };
    });
    return [{ step, lane, strokes }, ...paymentRows];
  });
}
