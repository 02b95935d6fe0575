import { useState } from "preact/hooks";
import { Failure } from "./problems";

/** For buttons outside a form: runs one piece of work at a time, and gives its failure to show. */
export function useAction() {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});
  async function run(work: () => Promise<unknown>) {
    if (isBusy) return;
    setState({ isBusy: true });
    await work().then(
      () => setState({}),
      (error) => setState({ error }),
    );
  }
  return { run, isBusy, failure: error !== undefined && <Failure error={error} /> };
}

/** For when the control that has the focus goes away. */
export const focusTitle = (): void => document.querySelector<HTMLElement>("h1")?.focus({ preventScroll: true });
