import type { Settings } from "../../../service/settings/setting";
import { ETH, type TraceRules } from "../../tracing/tracer/types";
import type { TRACE_SETTINGS } from "./settings";

export const traceRulesOf = (settings: Settings<typeof TRACE_SETTINGS>): TraceRules => ({
  maxCalls: settings.TRACE_MAX_CALLS,
  flagBps: settings.TRACE_FLAG_PERCENT,
  reviewBps: settings.TRACE_REVIEW_PERCENT,
  dustReviewBps: settings.TRACE_DUST_REVIEW_PERCENT,
  unresolvedBps: settings.TRACE_UNRESOLVED_PERCENT,
  dustFloors: new Map([[ETH, settings.TRACE_DUST_FLOOR], ...(settings.TRACE_TOKENS ?? [])]),
  largeSumInFloors: settings.TRACE_REVIEW_FLOORS,
  wrappedEth: settings.TRACE_WETH,
});
