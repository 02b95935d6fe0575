/**
 * A spreadsheet takes a cell for a formula, a number or a date by how it starts, so an apostrophe goes before anything
 * but a letter. One that splits lines at semicolons or tabs ignores these quotes, so those places are guarded too.
 */
export function textCell(text: string): string {
  const guarded = text.replace(/^(?!\p{L})/u, "'").replace(/([;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${guarded.replaceAll('"', '""')}"`;
}
