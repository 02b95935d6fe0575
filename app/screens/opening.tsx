import { Page } from "../components/page";
import { SyncProblem, SyncProgress } from "../components/syncing";
import { useSession } from "../state/context";
import { hrefOf } from "../state/route";

/** Until a pool's first sync has ended. */
export function Opening() {
  const pool = useSession()?.pool;
  if (!pool) return null;
  return (
    <Page
      title="Reading the pool"
      lead="The wallet reads the whole pool, so that the node cannot tell which money is yours."
    >
      {pool.problem === undefined ? (
        <div class="card stack">
          <SyncProgress progress={pool.progress} />
          <p class="muted">
            The first time can take a few minutes. If you leave, it goes on from where it stopped. If nothing moves,{" "}
            <a href={hrefOf("settings")}>change the node</a>.
          </p>
        </div>
      ) : (
        <SyncProblem pool={pool} />
      )}
    </Page>
  );
}
