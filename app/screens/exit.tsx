import type { PreparedSpend } from "listdao";
import { useState } from "preact/hooks";
import { Account, requireAccount } from "../components/account";
import { Form } from "../components/form";
import { Notice } from "../components/notice";
import { Page, Redirect } from "../components/page";
import { Review } from "../components/review";
import { Fact } from "../components/rows";
import { Amount, Copyable } from "../components/values";
import { useOpenPool, useSite } from "../state/context";

const CHECKPOINT_FIRST = " If the note is very new, it asks you twice: first for a checkpoint, then for the exit.";

export function Exit() {
  const { connection, router } = useSite();
  const { session, wallet } = useOpenPool();
  const [prepared, setPrepared] = useState<PreparedSpend>();
  const note = wallet.notes().find(({ depositId }) => depositId === router.subject);

  if (prepared) {
    const { depositId, amount, recipient, warnings } = prepared;
    return (
      <Review
        noun="exit"
        caption={`You take back from deposit ${depositId}`}
        amount={amount}
        warnings={warnings}
        onConfirm={() => session.send({ kind: "exit", amount, account: recipient, depositId }, prepared.send)}
        onBack={() => setPrepared(undefined)}
      >
        <Fact label="To" explanation="The account that made the deposit. Everyone sees that it goes back there.">
          <Copyable text={recipient} what="account's address" />
        </Fact>
        <Fact
          label="Fee"
          explanation={`Your browser wallet pays the gas, and shows what it will cost.${note?.state === "ready" ? "" : CHECKPOINT_FIRST}`}
        >
          None
        </Fact>
      </Review>
    );
  }
  if (!note) return <Redirect to="" />;

  const { depositId, value, depositor, state, refusal } = note;
  async function review() {
    requireAccount(connection);
    setPrepared(await wallet.prepareExit(depositId));
  }
  return (
    <Page
      title={`Exit deposit ${depositId}`}
      lead="An exit returns all that is left of a deposit to the account that made it. It needs nobody's approval."
      back=""
    >
      {!refusal && state !== "unlisted" && (
        <Notice tone="info" title="An exit is public">
          {state === "ready"
            ? "To take this money out in private, pay it to a new address instead."
            : "To take this money out in private, wait until it is ready, and pay it to a new address."}
        </Notice>
      )}
      <Form submit="Review" busy="Checking…" onSubmit={review}>
        <dl class="facts">
          <Fact label="Amount">
            <Amount value={value} unit={wallet.pool.asset} />
          </Fact>
          <Fact label="Goes to">
            <Copyable text={depositor} what="depositor's address" />
          </Fact>
        </dl>
        <Account
          label="Account that pays the gas"
          hint="Use the one that made the deposit, so that no other is tied to it."
        />
      </Form>
    </Page>
  );
}
