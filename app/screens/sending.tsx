import { useEffect } from "preact/hooks";
import { Disc } from "../components/icon";
import { Notice } from "../components/notice";
import { Page } from "../components/page";
import { Failure, sentenceOf } from "../components/problems";
import { Fact } from "../components/rows";
import { Amount, Copyable } from "../components/values";
import { useSession, useSite } from "../state/context";
import { hrefOf } from "../state/route";
import type { Stage, Transfer } from "../state/transfer";
import { hasCode } from "../text/headings";

const STAGES: Stage[] = ["syncing", "approving", "checkpointing", "proving", "sending", "confirming"];

const KINDS = {
  deposit: { name: "Deposit", form: "deposit", next: "It is in the pool. Your wallet shows when you can pay from it." },
  payment: {
    name: "Payment",
    form: "pay",
    next: "It has arrived. What is left of its notes is ready again after the keeper's next checkpoint.",
  },
  exit: { name: "Exit", form: "exit", next: "The money is back in the account that deposited it." },
} as const;

/** A confirmed transfer, from its first step to its receipt or its failure. */
export function Sending() {
  const session = useSession();
  // Whoever leaves this screen after the end has seen it.
  useEffect(() => () => session?.forgetTransfer(), [session]);
  const transfer = session?.transfer;
  if (!transfer) return null;
  const { kind, end } = transfer;
  if (end?.transactionHash) {
    return (
      <Page title={`${KINDS[kind].name} complete`} lead={KINDS[kind].next}>
        <Summary transfer={transfer} />
        <div class="actions">
          <a class="button primary" href={hrefOf("")}>
            Done
          </a>
        </div>
      </Page>
    );
  }
  if (end) return <Unfinished transfer={transfer} error={end.error} />;
  return (
    <Page title={`Sending the ${kind}`} lead="Keep this tab open. Even a reload loses nothing, and pays nothing twice.">
      <Steps transfer={transfer} />
      <Summary transfer={transfer} />
    </Page>
  );
}

function Unfinished({ transfer, error }: { transfer: Transfer; error: unknown }) {
  const [{ router }, session] = [useSite(), useSession()];
  const { kind, pool, depositId, stagesSeen } = transfer;
  const isPending = hasCode(error, "TRANSACTION_PENDING");
  // What may have been sent is never called failed.
  const mayBeSent = isPending || (stagesSeen.has("sending") && !hasCode(error, "SIGNER_DECLINED"));
  function tryAgain() {
    session?.select(pool);
    router.go(KINDS[kind].form, depositId);
  }
  return (
    <Page
      title={mayBeSent ? `The ${kind} has not finished` : `The ${kind} was not sent`}
      lead={
        mayBeSent
          ? "If it can still go through, your wallet lists it as pending. Repeating the same request does not pay twice."
          : "Your money has not moved."
      }
    >
      {isPending ? (
        <Notice tone="warn" role="alert">
          {sentenceOf(error)}
        </Notice>
      ) : (
        <Failure error={error} />
      )}
      <Summary transfer={transfer} />
      <div class="actions">
        {!isPending && (
          <button type="button" class="button primary" onClick={tryAgain}>
            Try again
          </button>
        )}
        <a class="button" href={hrefOf("")}>
          Go to the wallet
        </a>
      </div>
    </Page>
  );
}

function Summary({ transfer: { kind, amount, account, pool, progress, end } }: { transfer: Transfer }) {
  const hash = end?.transactionHash ?? progress.transactionHash;
  const figure = pool.wallet && <Amount value={amount} unit={pool.wallet.pool.asset} />;
  return (
    <div class="card stack">
      {end?.transactionHash && (
        <div class="outcome">
          <Disc icon="check" tone="good" />
          <p class="figure">{figure}</p>
        </div>
      )}
      <dl class="facts">
        {!end?.transactionHash && <Fact label="Amount">{figure}</Fact>}
        <Fact label={kind === "deposit" ? "From" : "To"}>
          <Copyable text={account} what="address" />
        </Fact>
        {hash && (
          <Fact label="Transaction">
            <Copyable text={hash} what="transaction's hash" short />
          </Fact>
        )}
      </dl>
    </div>
  );
}

function Steps({ transfer: { kind, isRelayed, progress, stagesSeen } }: { transfer: Transfer }) {
  const { stage, proof, proofs } = progress;
  const steps: Record<Stage, { isUsual: boolean; label: string; detail?: string }> = {
    syncing: { isUsual: true, label: "Check the pool" },
    approving: { isUsual: false, label: "Approve the token", detail: "Answer in your browser wallet." },
    checkpointing: { isUsual: false, label: "Make a checkpoint", detail: "Answer in your browser wallet." },
    proving: {
      isUsual: kind !== "deposit",
      label: "Make the proof",
      detail: `${proofs ? `Proof ${proof} of ${proofs}. ` : ""}This happens on your device, and takes some seconds.`,
    },
    sending: { isUsual: true, label: isRelayed ? "Hand it to the relayer" : "Confirm in your browser wallet" },
    confirming: { isUsual: true, label: "Wait for the chain", detail: "This usually takes under a minute." },
  };
  return (
    <div class="card">
      <ol class="steps" aria-label="Steps">
        {STAGES.filter((each) => steps[each].isUsual || stagesSeen.has(each)).map((each) => {
          const isPast = STAGES.indexOf(each) < STAGES.indexOf(stage);
          return each === stage ? (
            <li key={each} aria-current="step">
              <Disc icon="spinner" tone="info" />
              <div>
                <strong>{steps[each].label}</strong>
                <p class="muted small">{steps[each].detail}</p>
              </div>
            </li>
          ) : (
            <li key={each} class="muted">
              <Disc icon={isPast ? "check" : "dot"} tone={isPast ? "good" : "neutral"} />
              {steps[each].label}
              {isPast && <span class="unseen">: done</span>}
            </li>
          );
        })}
      </ol>
      <p role="status" class="unseen">
        {steps[stage].label}
      </p>
    </div>
  );
}
