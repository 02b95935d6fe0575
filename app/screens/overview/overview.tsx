import { Activity, activityOf } from "../../components/activity";
import { Icon, Spinner } from "../../components/icon";
import { Page } from "../../components/page";
import { SyncProblem } from "../../components/syncing";
import { Amount } from "../../components/values";
import { useOpenPool } from "../../state/context";
import { hrefOf } from "../../state/route";
import { Alerts } from "./alerts";
import { Notes } from "./notes";
import { Pending } from "./pending";

const RECENT = 3;

export function Overview() {
  const { pool, wallet } = useOpenPool();
  const recent = activityOf(wallet).slice(0, RECENT);
  const tools = (
    <div class="actions">
      <a class="button compact quiet" href={hrefOf("pool")}>
        <Icon name="info" />
        About
      </a>
      <button type="button" class="button compact quiet" aria-disabled={pool.isSyncing} onClick={() => pool.refresh()}>
        {pool.isSyncing ? <Spinner /> : <Icon name="refresh" />}
        Refresh
      </button>
    </div>
  );
  return (
    <Page title={pool.name} layout="wide" aside={tools}>
      <SyncProblem pool={pool} />
      <Alerts />
      <Balance />
      <Pending />
      <Notes />
      {recent.length > 0 && (
        <section class="group">
          <div class="spread">
            <h2>Recent activity</h2>
            <a href={hrefOf("history")}>All history</a>
          </div>
          <Activity items={recent} />
        </section>
      )}
    </Page>
  );
}

function Balance() {
  const { wallet } = useOpenPool();
  const { asset } = wallet.pool;
  const { total, ready } = wallet.balance();
  const refused = wallet.notes().reduce((sum, { refusal, value }) => (refusal ? sum + value : sum), 0n);
  const parts = Object.entries({
    "Ready to pay": ready,
    "Not ready yet": total - ready - refused,
    ...(refused > 0n && { "Kept off the list": refused }),
  });
  return (
    <section class="card stack" aria-label="Balance">
      <div class="spread balance">
        <div>
          <p class="muted">Your balance</p>
          <p class="figure">
            <Amount value={total} unit={asset} short />
          </p>
        </div>
        {wallet.isWatchOnly ? (
          <span class="badge neutral">Watching only</span>
        ) : (
          <div class="actions">
            <a class={ready > 0n ? "button" : "button primary"} href={hrefOf("deposit")}>
              <Icon name="deposit" />
              Deposit
            </a>
            <a class={ready > 0n ? "button primary" : "button"} href={hrefOf("pay")}>
              <Icon name="pay" />
              Pay
            </a>
          </div>
        )}
      </div>
      <dl class="totals">
        {parts.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              <Amount value={value} unit={asset} short />
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
