import { ZeroAddress } from "ethers";
import { type PreparedDeposit, parseAmount } from "listdao";
import { useState } from "preact/hooks";
import { Account, requireAccount } from "../components/account";
import { Checkbox, Field } from "../components/fields";
import { Form, type Values } from "../components/form";
import { Page } from "../components/page";
import { Review } from "../components/review";
import { Fact } from "../components/rows";
import { Amount, Copyable } from "../components/values";
import { useOpenPool, useSite } from "../state/context";
import { duration, ETH, typedNumber } from "../text/format";
import { depositLimits } from "../text/pool";

export function Deposit() {
  const { connection } = useSite();
  const { session, pool, wallet } = useOpenPool();
  const [prepared, setPrepared] = useState<PreparedDeposit>();
  const { asset, denomination } = wallet.pool;

  async function prepare(amount: bigint, again = false) {
    // Nobody should put money in without knowing what is scheduled.
    const [deposit] = await Promise.all([wallet.prepareDeposit(amount, { again }), pool.readGovernance()]);
    setPrepared(deposit);
  }

  function review(values: Values) {
    values.required("amount", "Enter an amount.");
    const amount = values.parsed("amount", (text) => parseAmount(text, asset));
    requireAccount(connection);
    return prepare(amount, values.has("again"));
  }

  if (!prepared) {
    return (
      <Page title="Deposit" lead="A deposit is public: everyone sees its account and its amount." back="">
        <Form submit="Review" busy="Checking…" draft={pool.drafts.deposit} onSubmit={review}>
          <Field
            name="amount"
            label="Amount"
            unit={asset.symbol}
            placeholder="0"
            initial={denomination > 0n ? typedNumber(denomination, asset) : undefined}
            readOnly={denomination > 0n}
            hint={`${depositLimits(wallet.pool)}.${denomination > 0n ? "" : " A round amount hides best."}`}
          />
          <Account label="From" />
          {wallet.pending().some(({ kind }) => kind === "deposit") && (
            <Checkbox
              name="again"
              label="Deposit a second time on purpose"
              hint="An earlier deposit is still pending."
            />
          )}
        </Form>
      </Page>
    );
  }

  const { amount, depositor, waitingPeriod, maxGasCost } = prepared;
  const approval = asset.address === ZeroAddress ? "" : " It may first ask you to approve this amount of the token.";
  return (
    <Review
      noun="deposit"
      caption={`You put into the ${pool.name}`}
      amount={amount}
      warnings={[...prepared.warnings, ...wallet.warnings, ...(pool.governance?.warnings ?? [])]}
      onConfirm={() => session.send({ kind: "deposit", amount, account: depositor }, prepared.send)}
      onAgain={() => prepare(amount, true)}
      onBack={() => setPrepared(undefined)}
    >
      <Fact
        label="From"
        explanation="If the deposit is refused, it can only go back to this account, in public. Keep control of it."
      >
        <Copyable text={depositor} what="account's address" />
      </Fact>
      <Fact
        label="Waiting period"
        explanation="You can pay in private once keepers have listed the deposit, which can take longer."
      >
        {waitingPeriod === undefined
          ? "Unknown, as the list cannot be read"
          : waitingPeriod === 0
            ? "None"
            : duration(waitingPeriod)}
      </Fact>
      {maxGasCost > 0n && (
        <Fact label="Gas, at most" explanation={`Your browser wallet shows what it will cost.${approval}`}>
          <Amount value={maxGasCost} unit={ETH} short />
        </Fact>
      )}
    </Review>
  );
}
