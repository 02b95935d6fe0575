import type { PaymentRequest, PreparedPayment } from "listdao";
import { Review } from "../../components/review";
import { Fact } from "../../components/rows";
import { Amount, Copyable } from "../../components/values";
import { useOpenPool } from "../../state/context";
import { count, ETH, exactAmount, shortNumber } from "../../text/format";

interface Props {
  request: PaymentRequest;
  payment: PreparedPayment;
  ensName?: string;
  onBack(): void;
  onAgain(): Promise<unknown>;
}

export function PaymentReview({ request, payment, ensName, onBack, onAgain }: Props) {
  const { session, wallet } = useOpenPool();
  const { asset } = wallet.pool;
  const { amount, recipient, fee, total, relayer, notes, anonymitySet, left, warnings } = payment;
  const isRelayed = request.relayer !== undefined;
  const parts = notes.map((note) => `${shortNumber(note.amount, asset)} from deposit ${note.depositId}`);
  const refund = request.refund
    ? ` It includes ${exactAmount(request.refund, ETH)} of gas money for the recipient.`
    : "";
  const sender = isRelayed
    ? relayer && `${new URL(relayer).host} sends the payment, and pays its gas.${refund}`
    : "Your own account sends the payment, and pays its gas.";
  return (
    <Review
      noun="payment"
      caption="The recipient gets"
      amount={amount}
      warnings={warnings}
      onConfirm={() => session.send({ kind: "payment", amount, account: recipient, isRelayed }, payment.send)}
      onAgain={onAgain}
      onBack={onBack}
    >
      <Fact
        label="To"
        explanation={ensName && `The node gave this address for ${ensName}. Check it with the recipient.`}
      >
        <Copyable text={recipient} what="recipient's address" />
      </Fact>
      <Fact label="Relayer's fee" explanation={sender}>
        <Amount value={fee} unit={asset} />
      </Fact>
      <Fact label="You spend" explanation={`From ${count(notes.length, "note")}: ${parts.join(", ")}.`}>
        <Amount value={total} unit={asset} />
      </Fact>
      <Fact label="You keep in the pool">
        <Amount value={left} unit={asset} />
      </Fact>
      <Fact
        label="Anonymity set"
        explanation="The listed deposits that this money could have come from, yours included. The more there are, the better you are hidden."
      >
        {count(anonymitySet, "deposit")}
      </Fact>
    </Review>
  );
}
