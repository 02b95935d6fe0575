import type { Progress } from "listdao";
import { count } from "../text/format";

/** With no count of blocks, the bar only shows that work goes on. */
export function SyncProgress({ progress }: { progress: Progress | undefined }) {
  const { done, total } = progress?.stage === "syncing" ? progress : { done: undefined, total: undefined };
  const isCounted = done !== undefined && total !== undefined && total > 0;
  return (
    <div class="stack tight">
      <progress aria-label="Reading the pool" {...(isCounted && { value: done, max: total })} />
      <p class="muted small">
        {isCounted ? `${Math.floor((100 * done) / total)}% of ${count(total, "block")}` : "Asking the node…"}
      </p>
    </div>
  );
}
