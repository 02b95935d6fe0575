import { unlockWalletFile } from "listdao";
import { useState } from "preact/hooks";
import { Form, type Values } from "../../components/form";
import { Notice } from "../../components/notice";
import { Section } from "../../components/page";
import { NewPassword, newPasswordIn, Password, withPassword } from "../../components/password";
import { useSite } from "../../state/context";
import type { UnlockedWallet } from "../../storage/unlocked-wallet";

export function ChangePassword({ unlocked }: { unlocked: UnlockedWallet }) {
  const { vault } = useSite();
  const [isChanged, setChanged] = useState(false);
  async function change(values: Values, form: HTMLFormElement) {
    setChanged(false);
    const next = newPasswordIn(values);
    await withPassword(values, async (password) => unlockWalletFile(await vault.exportFile(), password));
    await unlocked.changePassword(next);
    form.reset();
    setChanged(true);
  }
  return (
    <Section title="Password">
      <details>
        <summary>Change the password</summary>
        <Form bare look="plain" submit="Change it" busy="Encrypting…" onSubmit={change}>
          <Password label="Current password" />
          <NewPassword />
          {isChanged && (
            <Notice tone="good" role="status">
              The password is changed. Files that you exported before keep the old one.
            </Notice>
          )}
        </Form>
      </details>
    </Section>
  );
}
