import type { Warning } from "listdao";
import type { ComponentChildren } from "preact";
import { useOpenPool } from "../state/context";
import { useAction } from "./action";
import { Checkbox } from "./fields";
import { Form, type Values } from "./form";
import { Page } from "./page";
import { Warnings } from "./problems";
import { Amount } from "./values";

interface Props {
  noun: "deposit" | "payment" | "exit";
  /** Stands above the amount. */
  caption: string;
  amount: bigint;
  warnings: readonly Warning[];
  onConfirm(): void;
  onBack(): void;
  /** Prepares it anew, though an earlier try went through. */
  onAgain?(): Promise<unknown>;
  /** Its facts. */
  children: ComponentChildren;
}

/** The last look before money moves. Warnings must be accepted. */
export function Review({ noun, caption, amount, warnings, onConfirm, onBack, onAgain, children }: Props) {
  const { wallet } = useOpenPool();
  const again = useAction();
  const isDone = warnings.some(({ code }) => code === "ALREADY_MINED");
  const needsAccepting = !isDone && warnings.length > 0;
  function confirm(values: Values) {
    if (needsAccepting) values.required("accepted", "Tick this to go on, or go back.");
    onConfirm();
  }
  return (
    <Page
      title={isDone ? `This ${noun} was already made` : `Review the ${noun}`}
      lead={isDone ? "Nothing more is sent unless you ask for it." : "Nothing is sent until you confirm."}
    >
      <div class="card stack">
        <div>
          <p class="muted">{caption}</p>
          <p class="figure">
            <Amount value={amount} unit={wallet.pool.asset} />
          </p>
        </div>
        <dl class="facts">{children}</dl>
      </div>
      <Warnings warnings={isDone ? warnings.filter(({ code }) => code === "ALREADY_MINED") : warnings} />
      <Form
        bare
        submit={isDone ? "Show the receipt" : `Confirm the ${noun}`}
        onSubmit={confirm}
        actions={
          <>
            {isDone && onAgain && (
              <button type="button" class="button" aria-disabled={again.isBusy} onClick={() => again.run(onAgain)}>
                Make a second {noun}
              </button>
            )}
            <button type="button" class="button" onClick={onBack}>
              Back
            </button>
          </>
        }
      >
        {needsAccepting && (
          <Checkbox name="accepted" label={`I have read the ${warnings.length === 1 ? "warning" : "warnings"}`} />
        )}
        {again.failure}
      </Form>
    </Page>
  );
}
