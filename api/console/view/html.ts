/** Markup. Only `html` makes it, so text can reach a page only escaped. */
class Markup {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

export type Html = Markup;

/** `false`, `null` and `undefined` stand for nothing. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.toString();
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A value may stand between tags, or inside an attribute's quotes. */
export const html = (parts: TemplateStringsArray, ...values: Content[]): Html =>
  new Markup(parts.reduce((text, part, i) => text + render(values[i - 1]) + part));
