import type { SourceBase, SourceMemory } from "../../service/lists/source";
import type { HubLists } from "./hub-lists";
import type { History, HistoryRequest, TraceRules } from "./tracer/types";

export interface HistoryReader {
  /** It throws when it has no whole answer. */
  history(request: HistoryRequest, signal: AbortSignal): Promise<History>;
}

/** The source that judges each deposit by where its money came from. */
export interface TraceSource extends SourceBase {
  kind: "trace";
  /** Its findings are recorded, and neither they nor its outages bear on any status. */
  isObserving: boolean;
  rules: TraceRules;
  hubs: HubLists;
  openExplorer(chainId: number, memory: SourceMemory): HistoryReader;
}
