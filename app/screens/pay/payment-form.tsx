import { ZeroAddress } from "ethers";
import { type PaymentRequest, parseAmount } from "listdao";
import { useState } from "preact/hooks";
import { Account, requireAccount } from "../../components/account";
import { Checkbox, Field } from "../../components/fields";
import { FieldError, Form, type Values } from "../../components/form";
import { Notice } from "../../components/notice";
import { Page } from "../../components/page";
import { sentenceOf } from "../../components/problems";
import { useObserved } from "../../observing/observable";
import { useOpenPool, useSite } from "../../state/context";
import { hrefOf } from "../../state/route";
import { parseAddress } from "../../text/address";
import { ETH, exactAmount, shortNumber, type Unit } from "../../text/format";
import { hasCode } from "../../text/headings";

const OPTIONS = ["direct", "maxFee", "refund", "allowCheckpoint", "again"];

export const isName = (recipient: string): boolean => /^[^\s.]+(\.[^\s.]+)+$/.test(recipient);

export function PaymentForm({ onSubmit }: { onSubmit(request: PaymentRequest): unknown }) {
  const { config, connection } = useSite();
  const { pool, wallet } = useOpenPool();
  const draft = useObserved(pool.drafts.payment);
  const { asset, denomination } = wallet.pool;
  const [startsOpen] = useState(() => OPTIONS.some((name) => draft.get(name)));
  const hasRelayer = config.relayers.length > 0;
  const ready = `${shortNumber(wallet.balance().ready, asset)} ${asset.symbol} is ready.`;
  const fee =
    denomination === 0n
      ? "The fee comes on top."
      : `Pay a multiple of ${exactAmount(denomination, asset)}. The fee comes out of it.`;

  function requestIn(values: Values): PaymentRequest {
    const optional = (name: string, unit: Unit) =>
      values.has(name) ? values.parsed(name, (text) => parseAmount(text, unit, { allowZero: true })) : undefined;
    if (!values.has("all")) values.required("amount", "Enter an amount.");
    const amount = values.has("all") ? "all" : values.parsed("amount", (text) => parseAmount(text, asset));
    values.required("recipient", "Enter whom to pay.");
    const recipient = values.parsed("recipient", (text) => (isName(text) ? text : parseAddress(text)));
    const [isDirect, allowCheckpoint] = [values.has("direct"), values.has("allowCheckpoint")];
    if (!isDirect && !hasRelayer) throw new FieldError("direct", "Add a relayer in Settings, or tick this.");
    if (isDirect || allowCheckpoint) requireAccount(connection);
    const relaying = { relayer: config.relayers, maxFee: optional("maxFee", asset), refund: optional("refund", ETH) };
    return { amount, recipient, allowCheckpoint, again: values.has("again"), ...(!isDirect && relaying) };
  }

  async function submit(values: Values) {
    try {
      await onSubmit(requestIn(values));
    } catch (error) {
      // The remedy that the message names is among the options, which may be folded away.
      if (hasCode(error, "FEE_TOO_HIGH")) throw new FieldError("maxFee", sentenceOf(error));
      throw error;
    } finally {
      pool.show();
    }
  }

  return (
    <Page
      title="Pay"
      lead="Everyone sees the recipient and the amount, but not which deposit the money came from."
      back=""
    >
      {!hasRelayer && (
        <Notice tone="warn" title="No relayer is set">
          <p>
            A relayer sends the payment, so that no account of yours is seen.{" "}
            <a href={hrefOf("settings")}>Add one in Settings</a>.
          </p>
        </Notice>
      )}
      <Form submit="Review" busy="Working out the fee…" draft={draft} onSubmit={submit}>
        <div class="stack tight">
          <div hidden={draft.get("all") !== ""}>
            <Field name="amount" label="Amount" unit={asset.symbol} placeholder="0" hint={`${ready} ${fee}`} />
          </div>
          <Checkbox name="all" label="Send all that is ready, less the fee" hint={draft.get("all") && ready} />
        </div>
        <Field
          name="recipient"
          label="Recipient"
          mono
          placeholder="0x… or name.eth"
          hint="An address that was never used hides you best."
        />
        <details open={startsOpen}>
          <summary>More options</summary>
          <div class="stack">
            {!draft.get("direct") && (
              <Field
                name="maxFee"
                label={`Highest fee, in ${asset.symbol}`}
                hint="Unless you set one, a fee above 20% of the amount is refused."
              />
            )}
            {!draft.get("direct") && asset.address !== ZeroAddress && (
              <Field
                name="refund"
                label="Gas money for the recipient, in ETH"
                hint="The relayer gives it to them, and adds its price to the fee."
              />
            )}
            <Checkbox
              name="direct"
              label="Send it from my own account"
              hint="There is no relayer's fee, but everyone sees that your account paid the recipient."
            />
            <Checkbox
              name="allowCheckpoint"
              label="Make a checkpoint myself if one is needed"
              hint="A note that is almost ready can then be spent at once. It costs gas and privacy."
            />
            <Checkbox
              name="again"
              label="Pay a second time on purpose"
              hint="Otherwise, repeating an unfinished payment only finishes that one."
            />
            {(draft.get("direct") || draft.get("allowCheckpoint")) && <Account label="Account that pays the gas" />}
          </div>
        </details>
      </Form>
    </Page>
  );
}
