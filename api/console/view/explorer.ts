import { type Content, type Html, html } from "./html";
import { copyButton, short } from "./parts";
import type { Visit } from "./visit";

/** A link to an address or a transaction in the operator's explorer, if there is one. It is not told which page linked to it. */
export function explorerLink({ keeper: { explorerUrl } }: Visit, hex: string, label: Content): Html | undefined {
  if (explorerUrl === undefined) return undefined;
  const href = `${explorerUrl}/${hex.length === 42 ? "address" : "tx"}/${hex}`;
  return html`<a class="outside" href="${href}" target="_blank" rel="noreferrer noopener">${label}</a>`;
}

/** An address or a transaction's hash. */
export const explored = (visit: Visit, hex: string): Html => explorerLink(visit, hex, short(hex)) ?? short(hex);

export const exploredToCopy = (visit: Visit, hex: string): Html =>
  html`<span class="nowrap">${explored(visit, hex)}${copyButton(hex)}</span>`;
