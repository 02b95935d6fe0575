import { checkDisclosure, checkPaymentDisclosure, type DisclosedLink, type Progress } from "listdao";
import { useState } from "preact/hooks";
import { Field } from "../components/fields";
import { fileTextIn } from "../components/files";
import { FieldError, Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page, Section } from "../components/page";
import { Fact } from "../components/rows";
import { SyncProgress } from "../components/syncing";
import { Amount, Copyable } from "../components/values";
import { connectionOptions } from "../config/load";
import { useSite } from "../state/context";
import { dateTime } from "../text/format";

const MOST_MEGABYTES = 5;

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new FieldError("file", "That file is not a disclosure, or it is cut short.");
  }
}

export function CheckDisclosure() {
  const { config } = useSite();
  const [progress, setProgress] = useState<Progress>();
  const [checked, setChecked] = useState<{ links: DisclosedLink[]; isWhole: boolean }>();

  async function check(values: Values) {
    const json = parseJson(await fileTextIn(values, "file", MOST_MEGABYTES));
    const options = { ...connectionOptions(config), onProgress: setProgress };
    const isWhole = "disclosures" in Object(json);
    try {
      const links = isWhole
        ? (await checkPaymentDisclosure(json, options)).links
        : [await checkDisclosure(json, options)];
      setChecked({ links, isWhole });
    } finally {
      setProgress(undefined);
    }
  }

  if (checked) return <Valid {...checked} onBack={() => setChecked(undefined)} />;
  return (
    <Page
      title="Verify a disclosure"
      lead="A disclosure proves which deposits funded a payment. It is checked against the chain on this device, and you need no wallet."
    >
      <Form submit="Verify" busy="Verifying…" onSubmit={check}>
        <Field name="file" label="Disclosure file" type="file" hint="It is not uploaded." />
        {progress && <SyncProgress progress={progress} />}
      </Form>
    </Page>
  );
}

function Valid({ links, isWhole, onBack }: { links: DisclosedLink[]; isWhole: boolean; onBack(): void }) {
  const isForgeable = useSite().config.deployment.developmentKey;
  const [first] = links;
  if (!first) return null;
  const { message, asset, withdrawal } = first;
  const arrived = links.reduce((sum, { withdrawal: { amount, fee } }) => sum + amount - fee, 0n);
  return (
    <Page title="This disclosure is valid" lead="All but the message was read from the chain.">
      {isWhole ? (
        <Notice tone="good">It accounts for the whole payment.</Notice>
      ) : (
        <Notice tone="warn" title="It covers one note">
          The same transaction may have paid the recipient from other deposits too.
        </Notice>
      )}
      {isForgeable && (
        <Notice tone="warn" title="This is a test deployment">
          Whoever made its development key can forge a disclosure.
        </Notice>
      )}
      {links.some(({ withdrawal }) => !withdrawal.isCanonical) && (
        <Notice tone="warn" title="The payment did not use the pool's list">
          Its sender chose a list of their own.
        </Notice>
      )}
      <Section
        title="Message"
        lead="Check that it names you. Otherwise this may be a copy of someone else's disclosure."
      >
        <p class="quoted">{message}</p>
      </Section>
      <Section title="Payment">
        <dl class="facts">
          <Fact label={`Arrived on ${dateTime(withdrawal.timestamp)}`}>
            <Amount value={arrived} unit={asset} />
          </Fact>
          <Fact label="To">
            <Copyable text={withdrawal.recipient} what="recipient's address" />
          </Fact>
          <Fact label="Transaction">
            <Copyable text={withdrawal.transactionHash} what="payment's hash" short />
          </Fact>
        </dl>
      </Section>
      {links.map(({ deposit, withdrawal: part }) => (
        <Section key={deposit.depositId} title={`Funded by deposit ${deposit.depositId}`}>
          <dl class="facts">
            <Fact label="Its part, with the fee">
              <Amount value={part.amount} unit={asset} />
            </Fact>
            <Fact label={`Deposited on ${dateTime(deposit.timestamp)}`}>
              <Amount value={deposit.amount} unit={asset} />
            </Fact>
            <Fact label="From">
              <Copyable text={deposit.depositor} what="depositor's address" />
            </Fact>
            <Fact label="On the list today">
              <span class={deposit.isIncluded ? "badge good" : "badge bad"}>{deposit.isIncluded ? "Yes" : "No"}</span>
            </Fact>
          </dl>
        </Section>
      ))}
      <div class="actions">
        <button type="button" class="button" onClick={onBack}>
          Verify another
        </button>
      </div>
    </Page>
  );
}
