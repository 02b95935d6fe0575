import { plainMessage, type Warning } from "listdao";
import type { ComponentChildren } from "preact";
import { headingOf, WARNING_HEADINGS } from "../text/headings";
import { Notice } from "./notice";

/** The SDK's messages have no full stop, and call a browser wallet the signer. */
export const sentenceOf = (problem: unknown): string =>
  plainMessage(problem)
    .replaceAll("the signer", "your browser wallet")
    .replaceAll("The signer", "Your browser wallet")
    .replace(/(?<![.?!])$/, ".");

export const Failure = (props: { error: unknown; title?: string; children?: ComponentChildren }) => (
  <Notice tone="bad" role="alert" title={props.title ?? headingOf(props.error)}>
    <p>{sentenceOf(props.error)}</p>
    {props.children}
  </Notice>
);

export const Warnings = ({ warnings }: { warnings: readonly Warning[] }) =>
  warnings.length === 0 ? null : (
    <ul class="warnings" aria-label="Warnings">
      {warnings.map((warning) => (
        <li key={warning.message}>
          <Notice tone="warn" title={WARNING_HEADINGS[warning.code]}>
            {sentenceOf(warning)}
          </Notice>
        </li>
      ))}
    </ul>
  );
