import type { UnconfirmedDeposit, UnconfirmedDepositor } from "listdao";
import { focusTitle } from "../components/action";
import { Checkbox } from "../components/fields";
import { Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page, Redirect } from "../components/page";
import { Fact } from "../components/rows";
import { Amount, Copyable } from "../components/values";
import { useOpenPool } from "../state/context";
import { dateTime, exactAmount } from "../text/format";

/** Deposits that the phrase can spend, from accounts that the wallet does not know. */
export function Accounts() {
  const groups = useOpenPool().wallet.unconfirmedDepositors();
  if (groups.length === 0) return <Redirect to="" />;
  return (
    <Page
      title="Are these accounts yours?"
      lead="Each of them has made deposits that belong to this wallet's phrase."
      back=""
    >
      <Notice tone="warn" title="Confirm only your own accounts">
        A stranger can make such a deposit too, perhaps with stolen money. Spending it would tie you to them.
      </Notice>
      {groups.map((group) => (
        <Depositor key={group.depositor} {...group} />
      ))}
    </Page>
  );
}

function Depositor({ depositor, deposits }: UnconfirmedDepositor) {
  const { pool, wallet } = useOpenPool();
  const { asset } = wallet.pool;
  const fateOf = ({ status, remaining }: UnconfirmedDeposit) =>
    ({ held: `${exactAmount(remaining, asset)} is left`, emptied: "all spent", exited: "exited" })[status];
  async function confirm(values: Values) {
    values.required("own", "Tick this only if the account is yours.");
    await wallet.confirmDepositor(depositor);
    focusTitle();
    pool.show();
  }
  return (
    <Form submit="Confirm the account" busy="Confirming…" onSubmit={confirm}>
      <Copyable text={depositor} what="account's address" />
      <dl class="facts">
        {deposits.map((each) => (
          <Fact
            key={each.depositId}
            label={`Deposit ${each.depositId}`}
            explanation={`${dateTime(each.timestamp)} · ${fateOf(each)}`}
          >
            <Amount value={each.amount} unit={asset} />
          </Fact>
        ))}
      </dl>
      <Checkbox name="own" label="This account is mine" hint="Its later deposits will count as yours too." />
    </Form>
  );
}
