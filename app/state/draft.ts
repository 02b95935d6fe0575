import { Observable } from "../observing/observable";

/** What was typed in a form, kept while its user looks at other screens. It is never stored. */
export class Draft extends Observable {
  readonly #values = new Map<string, string>();

  get(name: string): string {
    return this.#values.get(name) ?? "";
  }

  set(name: string, value: string): void {
    this.#values.set(name, value);
    this.changed();
  }

  clear(): void {
    this.#values.clear();
    this.changed();
  }
}
