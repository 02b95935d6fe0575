const FOCUSABLE = "a, button, input, summary, pre";

const all = <Found extends HTMLElement>(root: ParentNode, selector: string) => [
  ...root.querySelectorAll<Found>(selector),
];

/** Keeps what the reader had opened, ticked and focused. */
function replace(region: HTMLElement, fresh: HTMLElement): void {
  const wereOpen = all<HTMLDetailsElement>(region, "details").map((details) => details.open);
  const ticked = all<HTMLInputElement>(region, "input:checked").map((input) => input.value);
  const focused = all(region, FOCUSABLE).find((element) => element === document.activeElement);
  region.replaceChildren(...fresh.childNodes);
  for (const [i, details] of all<HTMLDetailsElement>(region, "details").entries())
    details.open = wereOpen[i] ?? details.open;
  for (const input of all<HTMLInputElement>(region, "input")) input.checked = ticked.includes(input.value);
  all(region, FOCUSABLE)
    .find((element) => focused && element.outerHTML === focused.outerHTML)
    ?.focus({ preventScroll: true });
  region.dispatchEvent(new Event("change", { bubbles: true }));
}

/** Reads the page again every `seconds`, and swaps in those of its live regions that have changed. */
export function keepLive(seconds: number): void {
  const drawn = new Map(all(document, "[data-live]").map((region) => [region, region.innerHTML]));
  const banner = document.getElementById("offline") as HTMLElement;

  /** Gives what stopped it, if anything did. */
  async function refresh(): Promise<string | undefined> {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(60_000) });
    // Not reloaded, as that would lose a reason that is being written.
    if (response.status === 401) return "Your sign-in has ended. Reload the page to sign in again.";
    if (!response.ok) return `This page cannot be updated right now (status ${response.status}). Trying again…`;
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const [region, before] of drawn) {
      const fresh = page.querySelector<HTMLElement>(`[data-live="${region.dataset.live}"]`);
      if (!fresh || fresh.innerHTML === before) continue;
      drawn.set(region, fresh.innerHTML);
      replace(region, fresh);
    }
  }

  async function tick(): Promise<void> {
    if (!document.hidden) {
      const trouble = await refresh().catch(
        () => "The server does not answer, so this page may be out of date. Trying again…",
      );
      if (banner.textContent !== (trouble ?? "")) banner.textContent = trouble ?? "";
      banner.hidden = !trouble;
    }
    setTimeout(tick, seconds * 1000);
  }
  setTimeout(tick, seconds * 1000);
}
