import { type ComponentChildren, createContext } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Draft } from "../state/draft";
import { Spinner } from "./icon";
import { Failure, sentenceOf } from "./problems";

/** It is shown under its field, which takes the focus. */
export class FieldError extends Error {
  constructor(
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}

/** What a form was submitted with. */
export class Values {
  readonly #data: FormData;

  constructor(form: HTMLFormElement, button: HTMLElement | null) {
    this.#data = new FormData(form, button);
  }

  /** As typed. */
  raw(name: string): string {
    return `${this.#data.get(name) ?? ""}`;
  }

  text(name: string): string {
    return this.raw(name).trim();
  }

  has(name: string): boolean {
    return this.text(name) !== "";
  }

  required(name: string, ifEmpty: string): string {
    if (!this.has(name)) throw new FieldError(name, ifEmpty);
    return this.text(name);
  }

  /** Whatever `parse` throws is that field's fault. */
  parsed<Value>(name: string, parse: (text: string) => Value): Value {
    try {
      return parse(this.text(name));
    } catch (error) {
      throw new FieldError(name, sentenceOf(error));
    }
  }

  file(name: string): File | undefined {
    const file = this.#data.get(name);
    return file instanceof File && file.name ? file : undefined;
  }
}

export const FormContext = createContext<{ fault?: FieldError; draft?: Draft }>({});

interface Props {
  submit: string;
  /** What the button says while `onSubmit` runs. */
  busy?: string;
  look?: "primary" | "danger" | "plain";
  /** Without it, the form is a card. */
  bare?: boolean;
  draft?: Draft;
  /** Beside the button. */
  actions?: ComponentChildren;
  onSubmit(values: Values, form: HTMLFormElement): unknown;
  children?: ComponentChildren;
}

/** Runs one submission at a time, and shows why it failed. */
export function Form({ submit, busy = submit, look = "primary", bare, draft, actions, onSubmit, children }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const isRunning = useRef(false);
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});
  const fault = error instanceof FieldError ? error : undefined;

  useLayoutEffect(() => {
    const field = fault && form.current?.querySelector<HTMLElement>(`[name="${fault.field}"]`);
    field?.closest("details")?.setAttribute("open", "");
    field?.focus();
  }, [fault]);

  async function run(event: SubmitEvent) {
    event.preventDefault();
    if (isRunning.current || !form.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await onSubmit(new Values(form.current, event.submitter), form.current);
      setState({});
    } catch (error) {
      setState({ error });
    }
    isRunning.current = false;
  }

  function noteInput({ target }: Event) {
    const { name, type, checked, value } = target as HTMLInputElement;
    draft?.set(name, type === "checkbox" && !checked ? "" : value);
    if (name === fault?.field) setState({});
  }

  return (
    <form ref={form} class={bare ? "stack" : "card stack"} noValidate onSubmit={run} onInput={noteInput}>
      <FormContext.Provider value={{ fault, draft }}>{children}</FormContext.Provider>
      {error !== undefined && !fault && <Failure error={error} />}
      <div class="actions">
        {/* A disabled button would drop the focus. */}
        <button type="submit" class={`button ${look}`} aria-disabled={isBusy}>
          {isBusy && <Spinner />}
          {isBusy ? busy : submit}
        </button>
        {actions}
      </div>
      <span role="status" class="unseen">
        {isBusy && busy}
      </span>
    </form>
  );
}
