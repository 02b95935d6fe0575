import type { ComponentChildren } from "preact";
import { Disc, type IconName, type Tone } from "./icon";

interface RowProps {
  icon: IconName | "spinner";
  tone: Tone;
  title: ComponentChildren;
  badge?: string;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

/** An item of a `<ul class="card rows">`. */
export const Row = ({ icon, tone, title, badge, actions, children }: RowProps) => (
  <li>
    <Disc icon={icon} tone={tone} />
    <div class="body">
      <div class="title">
        <strong>{title}</strong>
        {badge && <span class={`badge ${tone}`}>{badge}</span>}
      </div>
      <div class="muted small">{children}</div>
    </div>
    {actions && <div class="actions">{actions}</div>}
  </li>
);

export const Empty = (props: { icon: IconName; title: string; action?: ComponentChildren; children: string }) => (
  <div class="card empty stack">
    <Disc icon={props.icon} tone="neutral" />
    <div class="stack tight">
      <strong>{props.title}</strong>
      <p class="muted">{props.children}</p>
    </div>
    {props.action}
  </div>
);

/** A line of a `<dl class="facts">`. */
export const Fact = (props: { label: string; explanation?: string; children: ComponentChildren }) => (
  <div>
    <dt>{props.label}</dt>
    <dd>{props.children}</dd>
    {props.explanation && <dd class="explanation">{props.explanation}</dd>}
  </div>
);
