import { focusTitle, useAction } from "../../components/action";
import { Notice } from "../../components/notice";
import { sentenceOf, Warnings } from "../../components/problems";
import { useOpenPool } from "../../state/context";
import { hrefOf } from "../../state/route";
import type { Receipt } from "../../storage/receipts";
import { count, exactAmount } from "../../text/format";

/** What to know before looking at the balance. */
export function Alerts() {
  const { session, pool, wallet } = useOpenPool();
  const { transfer, unlocked } = session;
  const { isPaused, listProblem, votesProblem, address } = wallet.pool;
  const unconfirmed = wallet.unconfirmedDepositors().flatMap(({ deposits }) => deposits);
  // That a pool has no timelock is no news. It is said before each deposit.
  const scheduled = pool.governance?.warnings.filter(({ code }) => code !== "NO_TIMELOCK") ?? [];
  const receipts = unlocked.receipts.filter((each) => each.pool.toLowerCase() === address.toLowerCase());
  return (
    <>
      {transfer && !transfer.end?.transactionHash && (
        <Notice tone={transfer.end ? "warn" : "info"} role="status">
          <p>
            Your {transfer.kind} {transfer.end ? "has not finished" : "is under way"}.{" "}
            <a href={hrefOf("sending")}>{transfer.end ? "See why" : "Follow it"}</a>
          </p>
        </Notice>
      )}
      {receipts.map((receipt) => (
        <UnseenReceipt key={receipt.transactionHash} receipt={receipt} />
      ))}
      <Warnings warnings={[...wallet.warnings, ...scheduled]} />
      {isPaused && (
        <Notice tone="warn" title="The pool is paused">
          Nothing can be deposited or paid until it resumes. You can still exit.
        </Notice>
      )}
      {listProblem && (
        <Notice tone="warn" title="No payment can be made for now">
          {sentenceOf(listProblem)}
        </Notice>
      )}
      {votesProblem && (
        <Notice tone="warn" title="A flag on your deposits would not show">
          {sentenceOf(votesProblem)}
        </Notice>
      )}
      {unconfirmed.length > 0 && (
        <Notice tone="info" title={`${count(unconfirmed.length, "deposit")} may be yours`}>
          <p>Your balance and history leave out deposits from accounts that this wallet does not know yet.</p>
          <div class="actions">
            <a class="button compact" href={hrefOf("accounts")}>
              Review the accounts
            </a>
          </div>
        </Notice>
      )}
    </>
  );
}

function UnseenReceipt({ receipt: { kind, amount, transactionHash } }: { receipt: Receipt }) {
  const { session, wallet } = useOpenPool();
  const { run, failure } = useAction();
  const dismiss = () => run(() => session.unlocked.acknowledge(transactionHash).then(focusTitle));
  return (
    <Notice tone="good" role="status">
      <div class="spread">
        <p>
          Your {kind} of {exactAmount(amount, wallet.pool.asset)} went through.
        </p>
        <button type="button" class="button compact" onClick={dismiss}>
          Dismiss
        </button>
      </div>
      {failure}
    </Notice>
  );
}
