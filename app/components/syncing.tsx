import type { Progress } from "listdao";
import type { Pool } from "../state/pool";
import { hrefOf } from "../state/route";
import { count, dateTime } from "../text/format";
import { Spinner } from "./icon";
import { Failure } from "./problems";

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

export const SyncProblem = ({ pool }: { pool: Pool }) =>
  pool.problem === undefined ? null : (
    <Failure error={pool.problem}>
      {pool.wallet && <p>What you see is as of {dateTime(pool.wallet.pool.timestamp)}.</p>}
      <div class="actions">
        <button type="button" class="button compact" aria-disabled={pool.isSyncing} onClick={() => pool.refresh()}>
          {pool.isSyncing && <Spinner />}
          Try again
        </button>
        <a class="button compact" href={hrefOf("settings")}>
          Use another node
        </a>
      </div>
    </Failure>
  );
