import { Form, type Values } from "../components/form";
import { Notice } from "../components/notice";
import { Page } from "../components/page";
import { Password, withPassword } from "../components/password";
import { useSite } from "../state/context";
import { hrefOf } from "../state/route";

export function Unlock() {
  const { vault } = useSite();
  const unlock = (values: Values) => withPassword(values, (password) => vault.unlock(password));
  return (
    <Page title="Unlock your wallet" lead="It locks itself when you leave it alone, or unlock it in another tab.">
      <Form submit="Unlock" busy="Unlocking…" onSubmit={unlock}>
        <Password takesFocus />
        {vault.state === "waiting" && (
          <Notice tone="info" role="status" title="Waiting for a transaction to be sent">
            <p>
              The wallet opens here as soon as that is done. If your browser wallet is asking you something, answer it.
            </p>
            <div class="actions">
              <button type="button" class="button compact" onClick={() => vault.lock()}>
                Stop waiting
              </button>
            </div>
          </Notice>
        )}
      </Form>
      <p class="muted">
        Forgot the password? <a href={hrefOf("remove")}>Start again from your recovery phrase</a>.
      </p>
    </Page>
  );
}
