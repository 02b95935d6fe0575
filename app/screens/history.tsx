import type { DateRange } from "listdao";
import { useState } from "preact/hooks";
import { Activity, activityOf } from "../components/activity";
import { Field } from "../components/fields";
import { saveFile } from "../components/files";
import { Form } from "../components/form";
import { Page } from "../components/page";
import { Failure, Warnings } from "../components/problems";
import { Empty } from "../components/rows";
import { SyncProblem } from "../components/syncing";
import { useObserved } from "../observing/observable";
import { useOpenPool } from "../state/context";
import { Draft } from "../state/draft";
import { hrefOf } from "../state/route";

const PAGE_SIZE = 50;

export function History() {
  const { pool, wallet } = useOpenPool();
  const days = useObserved(useState(() => new Draft())[0]);
  const [shown, setShown] = useState(PAGE_SIZE);
  const range: DateRange = { from: days.get("from") || undefined, to: days.get("to") || undefined };
  const warnings = wallet.historyWarnings();

  function download() {
    const name = ["listdao-history", range.from, range.to && `to-${range.to}`, warnings.length > 0 && "incomplete"];
    saveFile(`${name.filter(Boolean).join("-")}.csv`, wallet.historyCsv(range), "text/csv");
  }

  function list() {
    try {
      return { items: activityOf(wallet, range) };
    } catch (error) {
      return { error };
    }
  }

  const { items, error } = list();
  return (
    <Page title="History" lead={`What you have done in the ${pool.name}. Days and times are in UTC.`} layout="wide">
      <SyncProblem pool={pool} />
      <Warnings warnings={warnings} />
      {warnings.length > 0 && <a href={hrefOf("accounts")}>Review the accounts</a>}
      <div class="range">
        <Form bare look="plain" submit="Download CSV" draft={days} onSubmit={() => items && download()}>
          <div class="columns">
            <Field name="from" label="From" type="date" />
            <Field name="to" label="To" type="date" />
          </div>
        </Form>
      </div>
      {!items && <Failure error={error} />}
      {items?.length === 0 && (
        <Empty icon="clock" title={range.from || range.to ? "Nothing in these days" : "Nothing yet"}>
          Your deposits, payments and exits appear here once they are mined.
        </Empty>
      )}
      {items && items.length > 0 && <Activity items={items.slice(0, shown)} detailed />}
      {items && items.length > shown && (
        <button type="button" class="button" onClick={() => setShown(shown + PAGE_SIZE)}>
          Show more
        </button>
      )}
    </Page>
  );
}
