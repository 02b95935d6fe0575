import type { PendingTransaction } from "listdao";
import { useState } from "preact/hooks";
import { focusTitle, useAction } from "../../components/action";
import { Notice } from "../../components/notice";
import { Row } from "../../components/rows";
import { Copyable } from "../../components/values";
import { useOpenPool } from "../../state/context";
import { dateTime, exactAmount, shortHex } from "../../text/format";

const NAMES: Record<PendingTransaction["kind"], string> = {
  deposit: "Deposit",
  approval: "Approval",
  checkpoint: "Checkpoint",
  withdrawal: "Payment",
  exit: "Exit",
};

/** What the wallet's record says was sent and is not mined, so it is still here after a reload. */
export function Pending() {
  const { session, pool, wallet } = useOpenPool();
  const { run, isBusy, failure } = useAction();
  const [outcome, setOutcome] = useState<string>();
  const [toForget, setToForget] = useState<string>();
  const pending = wallet.pending();
  if (pending.length === 0 && !outcome) return null;

  const act = (work: () => Promise<string>) =>
    run(async () => {
      setOutcome(undefined);
      setOutcome(await session.unlocked.keepOpen(work).finally(() => pool.show()));
      focusTitle();
    });
  const replace = (how: "speedUp" | "cancel", id: string) =>
    act(async () => ((await wallet[how](id)).end === "mined" ? "It went through." : "It was cancelled."));
  const forget = (id: string) => act(() => wallet.dismissPending(id).then(() => "The wallet no longer waits for it."));
  const button = (text: string, onClick: () => unknown) => (
    <button type="button" class="button compact" aria-disabled={isBusy} onClick={onClick}>
      {text}
    </button>
  );

  return (
    <section class="group">
      <h2>Pending</h2>
      {outcome && (
        <Notice tone="info" role="status">
          {outcome}
        </Notice>
      )}
      {pending.length > 0 && (
        <ul class="card rows" aria-label="Pending">
          {pending.map(
            ({ id, kind, amount, recipient, account, transactionHash, sentAt, deadline, isBeingCancelled }) => (
              <Row
                key={id}
                icon="spinner"
                tone="info"
                title={
                  amount === undefined ? NAMES[kind] : `${NAMES[kind]} of ${exactAmount(amount, wallet.pool.asset)}`
                }
                badge={isBeingCancelled ? "Being cancelled" : undefined}
                actions={
                  account && (
                    <>
                      {/* A browser wallet picks its own nonce, so a second try at a deposit could be a second deposit. */}
                      {transactionHash && kind !== "deposit" && button("Speed up", () => replace("speedUp", id))}
                      {transactionHash && button("Cancel", () => replace("cancel", id))}
                      {toForget === id
                        ? button("Yes, forget it", () => forget(id))
                        : button("Forget", () => setToForget(id))}
                    </>
                  )
                }
              >
                <p>
                  Sent {dateTime(sentAt)}
                  {recipient && ` to ${shortHex(recipient)}`}.{" "}
                  {!account &&
                    deadline &&
                    `The amount includes the fee. The relayer can send it until ${dateTime(deadline)}.`}
                  {account && !transactionHash && "Your browser wallet has not answered: look in there."}
                  {transactionHash && kind === "deposit" && "To speed it up, use your browser wallet."}
                </p>
                {transactionHash && <Copyable text={transactionHash} what="transaction's hash" short />}
                {toForget === id && (
                  <p class="problem" role="alert">
                    Forget it only if your browser wallet did not send it. This cancels nothing, so repeating it could
                    pay twice.
                  </p>
                )}
              </Row>
            ),
          )}
        </ul>
      )}
      {failure}
    </section>
  );
}
