import type { ComponentChildren } from "preact";
import { useContext, useId } from "preact/hooks";
import { FormContext } from "./form";

interface Described {
  name: string;
  label: string;
  hint?: ComponentChildren;
}

interface FieldProps extends Described {
  type?: "text" | "password" | "file" | "date";
  /** Makes it a text area. */
  rows?: number;
  /** Makes it a field for an amount. */
  unit?: string;
  mono?: boolean;
  initial?: string;
  placeholder?: string;
  autocomplete?: string;
  readOnly?: boolean;
  takesFocus?: boolean;
}

/** Ties a control to its hint and its error. */
function useControl({ name, hint }: Described) {
  const id = useId();
  const { fault, draft } = useContext(FormContext);
  const error = fault?.field === name ? fault.message : undefined;
  return {
    kept: draft?.get(name),
    attributes: { id, name, "aria-invalid": error !== undefined, "aria-describedby": `${id}-notes` },
    notes: (
      <div id={`${id}-notes`} hidden={!error && !hint}>
        {error && (
          <p class="problem" role="alert">
            {error}
          </p>
        )}
        {hint && <p class="muted small">{hint}</p>}
      </div>
    ),
  };
}

export function Field(props: FieldProps) {
  const { label, type = "text", rows, unit, mono, initial, placeholder, readOnly, autocomplete = "off" } = props;
  const { kept, attributes, notes } = useControl(props);
  const common = {
    ...attributes,
    ...{ placeholder, autocomplete, readOnly },
    ...(type !== "file" && { defaultValue: kept || initial }),
    class: mono ? "mono" : undefined,
    // Some browsers send what they check to a server.
    spellcheck: false,
    autocapitalize: "off" as const,
    "data-takes-focus": props.takesFocus,
  };
  const control = rows ? (
    <textarea {...common} rows={rows} />
  ) : (
    // Preact's types take one kind of input at a time.
    <input {...common} type={type as "text"} inputMode={unit ? "decimal" : undefined} />
  );
  return (
    <div class="field stack tight">
      <label for={attributes.id}>
        {label}
        {unit && <span class="unseen"> in {unit}</span>}
      </label>
      {unit ? (
        <div class="with-unit">
          {control}
          <span aria-hidden="true">{unit}</span>
        </div>
      ) : (
        control
      )}
      {notes}
    </div>
  );
}

export function Checkbox(props: Described) {
  const { kept, attributes, notes } = useControl(props);
  return (
    <div class="check">
      <input {...attributes} type="checkbox" value="yes" defaultChecked={Boolean(kept)} />
      <div>
        <label for={attributes.id}>{props.label}</label>
        {notes}
      </div>
    </div>
  );
}
