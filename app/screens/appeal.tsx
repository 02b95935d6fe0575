import type { AppealTarget, Appeal as SentAppeal, Warning } from "listdao";
import { useState } from "preact/hooks";
import { Account, requireAccount } from "../components/account";
import { Field } from "../components/fields";
import { Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page, Redirect } from "../components/page";
import { Warnings } from "../components/problems";
import { Empty, Row } from "../components/rows";
import { useOpenPool, useSite } from "../state/context";
import { Draft } from "../state/draft";
import { hrefOf } from "../state/route";
import { parseAddress } from "../text/address";
import { dateTime } from "../text/format";
import { standingOf } from "../text/notes";
import { parseServerUrl } from "../text/server-url";

const STATES = {
  open: { icon: "clock", tone: "info", badge: "Open", text: "The reviewers have not given their decision yet." },
  cleared: { icon: "check", tone: "good", badge: "Cleared", text: "This keeper's reviewers have cleared the deposit." },
  upheld: { icon: "flag", tone: "bad", badge: "Refused", text: "This keeper's flag stays. You can still exit." },
} as const;

/** Without a message, it asks for the replies. */
interface Prepared {
  message?: string;
  warnings: Warning[];
  send(): Promise<SentAppeal[]>;
}

export function Appeal() {
  const { router, connection, config, defaults } = useSite();
  const { session, pool, wallet } = useOpenPool();
  const [draft] = useState(() => new Draft());
  const [prepared, setPrepared] = useState<Prepared>();
  const [appeals, setAppeals] = useState<SentAppeal[]>();
  const note = wallet.notes().find(({ depositId }) => depositId === router.subject);
  if (!note) return <Redirect to="" />;
  const { depositId, flaggedBy = [] } = note;

  async function prepare(values: Values, isCheck: boolean) {
    const message = isCheck ? undefined : values.required("message", "Say where the money came from.");
    const target: AppealTarget = {
      depositId,
      api: values.parsed("api", (text) => parseServerUrl(defaults, text)),
      keeper: values.has("keeper") ? values.parsed("keeper", parseAddress) : undefined,
      token: values.text("token") || undefined,
    };
    requireAccount(connection);
    if (message === undefined) return setPrepared(await wallet.prepareAppealCheck(target));
    const { warnings, send } = await wallet.prepareAppeal({ ...target, message });
    setPrepared({ message, warnings, send: async () => [{ ...(await send()), state: "open" }] });
  }

  if (appeals) return <Replies appeals={appeals} isNew={prepared?.message !== undefined} />;
  if (prepared) {
    const back = (
      <button type="button" class="button" onClick={() => setPrepared(undefined)}>
        Back
      </button>
    );
    return (
      <Page
        title={prepared.message ? "Review the appeal" : "Ask for the replies"}
        lead="You sign a message in your browser wallet. No transaction is sent, and it costs nothing."
      >
        {prepared.message && <p class="card quoted">{prepared.message}</p>}
        <Warnings warnings={prepared.warnings} />
        <Form
          key="sign"
          bare
          submit="Sign and send"
          busy="Waiting for your signature…"
          onSubmit={() => session.unlocked.keepOpen(prepared.send).then(setAppeals)}
          actions={back}
        />
      </Page>
    );
  }

  const { label, explanation } = standingOf(note, wallet.pool, pool.now);
  const check = (
    <button type="submit" name="check" value="yes" class="button">
      Read the replies
    </button>
  );
  return (
    <Page
      title={`Appeal for deposit ${depositId}`}
      lead="Ask a keeper's reviewers to look at the deposit again. Each keeper decides for itself."
      back=""
    >
      <Notice tone="neutral" title={label}>
        <p>{explanation}</p>
        {flaggedBy.map((keeper) => (
          <p key={keeper} class="small">
            Flagged by <code>{keeper}</code>
          </p>
        ))}
      </Notice>
      <Form
        submit="Review"
        busy="Checking…"
        draft={draft}
        onSubmit={(values) => prepare(values, values.has("check"))}
        actions={check}
      >
        <Field
          name="message"
          label="Your message"
          rows={5}
          hint="Say where the money came from, in at most 2,000 characters."
        />
        <Field name="api" label="The keeper's URL" initial={config.api} placeholder="https://" />
        <Account label="Signed by" hint="It must be the account that made the deposit." />
        <details>
          <summary>More options</summary>
          <div class="stack">
            <Field
              name="keeper"
              label="The keeper's address"
              mono
              hint="Your signature then counts for no other keeper."
            />
            <Field name="token" label="Access token" type="password" hint="Only if the keeper gave you one." />
          </div>
        </details>
      </Form>
    </Page>
  );
}

const Replies = ({ appeals, isNew }: { appeals: SentAppeal[]; isNew: boolean }) => (
  <Page
    title={isNew ? "Appeal sent" : "Your appeals"}
    lead="Replies do not arrive by themselves. Come back to this deposit's appeal to read them."
  >
    {appeals.length === 0 ? (
      <Empty icon="document" title="No appeals">
        This keeper has none for this deposit.
      </Empty>
    ) : (
      <ul class="card rows">
        {appeals.map(({ number, state, receivedAt, reply }) => (
          <Row key={number} {...STATES[state]} title={`Appeal ${number}`}>
            <p>
              Received {dateTime(receivedAt)}. {STATES[state].text}
            </p>
            {reply && <p class="quoted">{reply}</p>}
          </Row>
        ))}
      </ul>
    )}
    <div class="actions">
      <a class="button primary" href={hrefOf("")}>
        Done
      </a>
    </div>
  </Page>
);
