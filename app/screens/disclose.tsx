import { useState } from "preact/hooks";
import { Field } from "../components/fields";
import { saveFile } from "../components/files";
import { Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page, Redirect } from "../components/page";
import { Fact } from "../components/rows";
import { Amount, Copyable } from "../components/values";
import { useOpenPool, useSite } from "../state/context";
import { hrefOf } from "../state/route";
import { dateTime } from "../text/format";

export function Disclose() {
  const { router } = useSite();
  const { session, pool, wallet } = useOpenPool();
  const [file, setFile] = useState<string>();
  const payment = wallet.payments().find(({ withdrawals }) => withdrawals[0]?.nullifier === router.subject);
  if (!payment) return <Redirect to="history" />;

  async function prove(values: Values) {
    const message = values.required("message", "Say whom the disclosure is for.");
    const disclosure = await session.unlocked.keepOpen(() =>
      wallet.disclosePayment({ payment: `${router.subject}`, message }),
    );
    setFile(`${JSON.stringify(disclosure, null, 2)}\n`);
  }

  if (file) {
    return (
      <Page
        title="The disclosure is ready"
        lead="Nothing was sent. Give the file to its reader, who can check it under Verify with no wallet."
      >
        <div class="actions">
          <button type="button" class="button primary" onClick={() => saveFile("disclosure.json", file)}>
            Download the disclosure
          </button>
          <a class="button" href={hrefOf("history")}>
            Done
          </a>
        </div>
      </Page>
    );
  }
  const { proof, proofs } = pool.progress ?? {};
  return (
    <Page
      title="Disclose a payment"
      lead="A disclosure is a file that proves which deposits funded a payment, as a bank may ask."
      back="history"
    >
      <Form
        submit="Make the disclosure"
        busy={proofs ? `Making proof ${proof} of ${proofs}…` : "Making the proof…"}
        onSubmit={prove}
      >
        <dl class="facts">
          <Fact label={`Paid on ${dateTime(payment.timestamp)}`}>
            <Amount value={payment.amount} unit={wallet.pool.asset} />
          </Fact>
          <Fact label="To">
            <Copyable text={payment.recipient} what="recipient's address" />
          </Fact>
        </dl>
        <Notice tone="warn" title="It cannot be taken back">
          Its reader learns which accounts deposited this money, and can pass the file on.
        </Notice>
        <Field
          name="message"
          label="Message"
          rows={3}
          placeholder="For my bank, 3 May"
          hint="Name the reader and the date. The message is part of the proof, so nobody can change it."
        />
      </Form>
    </Page>
  );
}
