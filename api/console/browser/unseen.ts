import type { Unseen } from "../decisions/decisions";

function element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, ...content: (Node | string)[]) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

/** Lists the findings for which a clearance was refused. The form vouches for them only while they are on show. */
export function showUnseen(form: HTMLFormElement, reply: unknown): void {
  for (const { address, findings, digest } of (reply as Partial<Unseen> | undefined)?.unseen ?? []) {
    if (form.querySelector(`[name="seen"][value="${digest}"]`)) continue;
    const seen = Object.assign(element("input"), { type: "hidden", name: "seen", value: digest });
    const list = element("ul", ...findings.map((finding) => element("li", finding)));
    const block = Object.assign(element("div", element("code", address), list, seen), { className: "unseen" });
    form.querySelector(".form-status")?.after(block);
  }
}
