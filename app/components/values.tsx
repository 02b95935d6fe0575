import { useEffect, useState } from "preact/hooks";
import { exactAmount, exactNumber, shortHex, shortNumber, type Unit } from "../text/format";
import { Icon } from "./icon";

const COPIED_MS = 2_000;

/** What is to be confirmed is shown to the last digit, with the least of them paler. A list may be `short`. */
export function Amount({ value, unit, short }: { value: bigint; unit: Unit; short?: boolean }) {
  const [exact, cut] = [exactNumber(value, unit), shortNumber(value, unit)];
  const lead = cut.replace("…", "");
  return (
    <span title={short ? exactAmount(value, unit) : undefined}>
      {lead}
      <span class="tail">{(short ? cut : exact).slice(lead.length)}</span> <span class="unit">{unit.symbol}</span>
    </span>
  );
}

/** An address, a hash or a key, with a button that copies it. */
export function Copyable({ text, what, short }: { text: string; what: string; short?: boolean }) {
  const [outcome, setOutcome] = useState<"Copied" | "Could not copy">();
  useEffect(() => {
    const timer = outcome && setTimeout(() => setOutcome(undefined), COPIED_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const copy = () =>
    navigator.clipboard.writeText(text).then(
      () => setOutcome("Copied"),
      () => setOutcome("Could not copy"),
    );
  return (
    <span class="copyable">
      <code title={short ? text : undefined}>{short ? shortHex(text) : text}</code>
      <button type="button" class="copy" aria-label={`Copy the ${what}`} onClick={copy}>
        <Icon name={outcome === "Copied" ? "check" : "copy"} />
      </button>
      <span role="status" class={outcome === "Could not copy" ? "problem" : "unseen"}>
        {outcome}
      </span>
    </span>
  );
}
