import { unlockWalletFile } from "listdao";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../../components/action";
import { saveWalletFile } from "../../components/files";
import { Form, type Values } from "../../components/form";
import { Section } from "../../components/page";
import { Password, withPassword } from "../../components/password";
import { Phrase } from "../../components/phrase";
import { Copyable } from "../../components/values";
import { useSite } from "../../state/context";
import type { Session } from "../../state/session";

export function Backup({ session: { pool, unlocked } }: { session: Session }) {
  const { vault } = useSite();
  const { run, failure } = useAction();
  const { secret } = unlocked;
  return (
    <Section
      title="Backup"
      lead="The wallet file is encrypted with your password. It opens in another browser, and in the command-line wallet. Use one copy at a time."
    >
      <div class="actions">
        <button type="button" class="button" onClick={() => run(() => saveWalletFile(vault))}>
          Export the wallet file
        </button>
      </div>
      {failure}
      {"phrase" in secret && (
        <Secret name="recovery phrase" caution="Whoever sees these words can spend your money.">
          {() => <Phrase phrase={secret.phrase} />}
        </Secret>
      )}
      {pool.wallet && (
        <Secret
          name="viewing key"
          caution={`It shows all of your past and future in the ${pool.name}, as an accountant may need. It cannot spend, and cannot be revoked.`}
        >
          {() => <Copyable text={pool.wallet?.viewingKey() ?? ""} what="viewing key" />}
        </Secret>
      )}
    </Section>
  );
}

/** Asks for the password each time that it is unfolded, as someone else may be at an unlocked wallet. */
function Secret({ name, caution, children }: { name: string; caution: string; children(): JSX.Element }) {
  const { vault } = useSite();
  const [isShown, setShown] = useState(false);
  async function show(values: Values) {
    await withPassword(values, async (password) => unlockWalletFile(await vault.exportFile(), password));
    setShown(true);
  }
  return (
    <details onToggle={() => setShown(false)}>
      <summary>Show the {name}</summary>
      <div class="stack">
        <p class="muted">{caution}</p>
        {isShown ? (
          <div tabIndex={-1} ref={focus}>
            {children()}
          </div>
        ) : (
          <Form bare look="plain" submit="Show" busy="Checking…" onSubmit={show}>
            <Password />
          </Form>
        )}
      </div>
    </details>
  );
}

const focus = (element: HTMLElement | null) => element?.focus();
