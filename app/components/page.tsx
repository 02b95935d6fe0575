import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useSite } from "../state/context";
import { hrefOf, type Route } from "../state/route";
import { Icon } from "./icon";

interface Props {
  title: string;
  lead?: ComponentChildren;
  back?: Route;
  layout?: "wide" | "welcome";
  /** Goes beside the title. */
  aside?: ComponentChildren;
  children?: ComponentChildren;
}

/** A screen. A new title takes the focus, as a new page would, unless a field asks for it. */
export function Page({ title, lead, back, layout, aside, children }: Props) {
  const page = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    document.title = `${title} · ListDAO`;
    // The list of pools changes the screen at each arrow key, so it must keep the focus.
    if (document.activeElement instanceof HTMLSelectElement) return;
    const find = (selector: string) => page.current?.querySelector<HTMLElement>(selector);
    (find("[data-takes-focus]") ?? find("h1"))?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [title]);
  return (
    <div ref={page} class={`page stack ${layout ?? ""}`}>
      <div class="stack tight">
        {back !== undefined && (
          <a class="back" href={hrefOf(back)}>
            <Icon name="back" />
            Back
          </a>
        )}
        <div class="spread">
          <h1 tabIndex={-1}>{title}</h1>
          {aside}
        </div>
        {lead && <p class="muted">{lead}</p>}
      </div>
      {children}
    </div>
  );
}

/** In the place of a screen whose subject is gone, as after a reload. */
export function Redirect({ to }: { to: Route }) {
  const { router } = useSite();
  useLayoutEffect(() => router.replace(to), [router, to]);
  return null;
}

export const Section = (props: { title: string; lead?: string; children: ComponentChildren }) => (
  <section class="card stack">
    <div class="stack tight">
      <h2>{props.title}</h2>
      {props.lead && <p class="muted">{props.lead}</p>}
    </div>
    {props.children}
  </section>
);
