import { useAction } from "../components/action";
import { Checkbox } from "../components/fields";
import { saveWalletFile } from "../components/files";
import { Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page } from "../components/page";
import { useSite } from "../state/context";

export function Remove() {
  const { vault, router } = useSite();
  const saving = useAction();
  async function remove(values: Values) {
    values.required("backedUp", "Find your phrase first, then tick this.");
    await vault.erase();
    router.replace("");
  }
  const exportFirst = (
    <button type="button" class="button" onClick={() => saving.run(() => saveWalletFile(vault))}>
      Export the wallet file
    </button>
  );
  return (
    <Page
      title="Remove the wallet from this browser"
      lead="Your money stays in the pool. You can then restore a wallet, or create one."
      back=""
    >
      <Form submit="Remove the wallet" busy="Removing…" look="danger" onSubmit={remove} actions={exportFirst}>
        <Notice tone="warn" title="This cannot be undone">
          Without your recovery phrase, or the wallet file and its password, your money is lost for good. Only the file
          remembers unfinished payments, so let those end first.
        </Notice>
        <Checkbox name="backedUp" label="I have my recovery phrase, or the wallet file and its password" />
        {saving.failure}
      </Form>
    </Page>
  );
}
