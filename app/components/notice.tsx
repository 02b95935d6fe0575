import type { ComponentChildren } from "preact";
import { Icon, type IconName, type Tone } from "./icon";

const ICONS: Record<Tone, IconName> = { neutral: "info", info: "info", good: "check", warn: "alert", bad: "alert" };

interface Props {
  tone: Tone;
  title?: string;
  /** For one that appears in answer to something, so that a screen reader says it. */
  role?: "alert" | "status";
  children?: ComponentChildren;
}

export const Notice = ({ tone, title, role, children }: Props) => (
  <div class={`notice ${tone}`} role={role}>
    <Icon name={ICONS[tone]} />
    <div class="stack tight">
      {title && <strong>{title}</strong>}
      {typeof children === "string" ? <p>{children}</p> : children}
    </div>
  </div>
);
