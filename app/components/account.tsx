import { useContext, useRef } from "preact/hooks";
import type { Connection } from "../connection/connection";
import { useSite } from "../state/context";
import { useAction } from "./action";
import { FieldError, FormContext } from "./form";
import { Copyable } from "./values";

export function requireAccount({ account, isOnPoolChain }: Connection): void {
  if (!account) throw new FieldError("connect", "Connect a browser wallet first.");
  if (!isOnPoolChain) throw new FieldError("connect", "Switch your browser wallet to the pool's network first.");
}

/** The browser wallet's account, or the way to connect one. */
export function Account({ label, hint }: { label: string; hint?: string }) {
  const { connection } = useSite();
  const { account, current, wallets, isOnPoolChain } = connection;
  const { fault } = useContext(FormContext);
  const { run, isBusy, failure } = useAction();
  const group = useRef<HTMLFieldSetElement>(null);
  // Each of these buttons goes away once it has done its work.
  const button = (text: string, work: () => unknown, icon?: string) => (
    <button
      type="button"
      class="button compact"
      aria-disabled={isBusy}
      onClick={() => run(async () => work()).then(() => group.current?.focus())}
    >
      {icon && <img src={icon} alt="" width={20} height={20} />}
      {text}
    </button>
  );
  return (
    <fieldset ref={group} name="connect" class="stack tight" tabIndex={-1}>
      <legend>{label}</legend>
      <div class="account spread">
        {account ? (
          <div>
            <Copyable text={account} what="account's address" short />
            <p class={isOnPoolChain ? "muted small" : "problem"}>
              {current?.name}
              {!isOnPoolChain && " is on another network."}
            </p>
          </div>
        ) : (
          wallets.length === 0 && (
            <p class="muted">No browser wallet was found. Install one, or open this page in a wallet app's browser.</p>
          )
        )}
        <div class="actions">
          {!account &&
            wallets.map(({ id, name, icon }) => button(`Connect ${name}`, () => connection.connect(id), icon))}
          {account && !isOnPoolChain && button("Switch network", () => connection.switchChain())}
          {account && button("Disconnect", () => connection.disconnect())}
        </div>
      </div>
      {fault?.field === "connect" && !(account && isOnPoolChain) && (
        <p class="problem" role="alert">
          {fault.message}
        </p>
      )}
      {hint && <p class="muted small">{hint}</p>}
      {failure}
    </fieldset>
  );
}
