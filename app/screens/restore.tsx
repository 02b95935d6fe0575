import { normalizePhrase, openWallet } from "listdao";
import { Field } from "../components/fields";
import { FieldError, Form, type Values } from "../components/form";
import { Page } from "../components/page";
import { NewPassword, newPasswordIn } from "../components/password";
import { sentenceOf } from "../components/problems";
import { connectionOptions } from "../config/load";
import { useSite } from "../state/context";
import { hrefOf } from "../state/route";
import { parseAddress } from "../text/address";
import { hasCode } from "../text/headings";

const secretIn = (text: string) =>
  /^listdao-view/i.test(text) ? { viewingKey: text } : { phrase: normalizePhrase(text) };
const addressesIn = (text: string) => (text.match(/[^\s,;]+/g) ?? []).map(parseAddress);

export function Restore() {
  const { vault, router, config } = useSite();

  /** Only opening it shows that a viewing key is whole, and of one of this site's pools. */
  async function checkViewingKey(viewingKey: string) {
    try {
      (await openWallet({ ...connectionOptions(config), viewingKey })).close();
    } catch (error) {
      throw hasCode(error, "INVALID_INPUT") ? new FieldError("secret", sentenceOf(error)) : error;
    }
  }

  async function restore(values: Values) {
    values.required("secret", "Enter your recovery phrase.");
    const secret = values.parsed("secret", secretIn);
    const depositors = values.parsed("depositors", addressesIn);
    const password = newPasswordIn(values);
    if (secret.viewingKey !== undefined) await checkViewingKey(secret.viewingKey);
    await vault.create(secret, password, depositors);
    router.replace("");
  }

  const lead = (
    <>
      Your phrase finds your notes. If you have a wallet file, <a href={hrefOf("import")}>import the file</a> instead:
      it also remembers your accounts and unfinished payments.
    </>
  );
  return (
    <Page title="Restore a wallet" lead={lead} back="">
      <Form submit="Restore" busy="Restoring…" onSubmit={restore}>
        <Field
          name="secret"
          label="Recovery phrase"
          rows={4}
          mono
          hint="The words that a ListDAO wallet gave you. To watch a wallet without spending, enter its viewing key."
        />
        <Field
          name="depositors"
          label="Accounts that you deposited from (optional)"
          rows={2}
          mono
          placeholder="0x…"
          hint="Their deposits count as yours at once. You can also confirm them afterwards."
        />
        <NewPassword />
      </Form>
    </Page>
  );
}
