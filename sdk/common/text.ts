/** A file as people save it: UTF-8, or UTF-16 as Windows writes it. */
export function decodeText(bytes: Uint8Array): string {
  // With no byte-order mark, UTF-16 shows by the zero byte of its first character.
  const [first, second] = bytes;
  const isLittleEndian = second === 0 || (first === 0xff && second === 0xfe);
  const isBigEndian = first === 0 || (first === 0xfe && second === 0xff);
  return new TextDecoder(isLittleEndian ? "utf-16le" : isBigEndian ? "utf-16be" : "utf-8").decode(bytes);
}

// The rest handles untrusted text, which must not control a terminal or look like our own output.

/** It keeps the spacing. */
export const withoutControls = (text: string): string => text.replace(/\p{C}/gu, " ");

export const oneLine = (text: string): string => text.replace(/[\s\p{C}]+/gu, " ").trim();

export const quotedLines = (text: string): string[] =>
  text.split(/\r\n|[\n\r\p{Zl}\p{Zp}]/u).map((line) => `> ${withoutControls(line)}`);
