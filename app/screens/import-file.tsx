import { Field } from "../components/fields";
import { fileTextIn } from "../components/files";
import { Form, type Values } from "../components/form";
import { Page } from "../components/page";
import { Password, withPassword } from "../components/password";
import { useSite } from "../state/context";

const MOST_MEGABYTES = 50;

export function ImportFile() {
  const { vault, router } = useSite();
  async function importFile(values: Values) {
    const text = await fileTextIn(values, "file", MOST_MEGABYTES);
    await withPassword(values, (password) => vault.importFile(text, password));
    router.replace("");
  }
  return (
    <Page
      title="Import a wallet file"
      lead="Use a file that you exported from this page, or the command-line wallet's. It is not uploaded."
      back="restore"
    >
      <Form submit="Import" busy="Decrypting…" onSubmit={importFile}>
        <Field name="file" label="Wallet file" type="file" hint="It is usually called listdao-wallet.json." />
        <Password label="The file's password" />
      </Form>
    </Page>
  );
}
