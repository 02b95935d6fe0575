import type { PaymentRequest, PreparedPayment } from "listdao";
import { useState } from "preact/hooks";
import { Form } from "../../components/form";
import { Notice } from "../../components/notice";
import { Page } from "../../components/page";
import { useOpenPool } from "../../state/context";
import { isName, PaymentForm } from "./payment-form";
import { PaymentReview } from "./payment-review";

type Step =
  | { name: "form" }
  | { name: "lookup"; request: PaymentRequest }
  | { name: "review"; request: PaymentRequest; payment: PreparedPayment; ensName?: string };

export function Pay() {
  const { wallet } = useOpenPool();
  const [step, setStep] = useState<Step>({ name: "form" });
  const back = () => setStep({ name: "form" });
  const prepare = async (request: PaymentRequest, ensName?: string) =>
    setStep({ name: "review", request, ensName, payment: await wallet.preparePayment(request) });

  if (step.name === "form") {
    return (
      <PaymentForm
        onSubmit={(request) => (isName(request.recipient) ? setStep({ name: "lookup", request }) : prepare(request))}
      />
    );
  }
  const { request } = step;
  if (step.name === "review") {
    return <PaymentReview {...step} onBack={back} onAgain={() => prepare({ ...request, again: true }, step.ensName)} />;
  }
  const lookUp = async () =>
    prepare({ ...request, recipient: await wallet.resolveName(request.recipient) }, request.recipient);
  const useAddress = (
    <button type="button" class="button" onClick={back}>
      Enter an address instead
    </button>
  );
  return (
    <Page title="Look up this name?">
      <Form submit="Look it up" busy="Looking it up…" onSubmit={lookUp} actions={useAddress}>
        <p class="quoted">{request.recipient}</p>
        <Notice tone="warn" title="The node learns whom you mean to pay">
          It can tie that to your IP address. With the recipient's address, no lookup is needed.
        </Notice>
      </Form>
    </Page>
  );
}
