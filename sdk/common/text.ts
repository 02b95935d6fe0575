// For what a stranger wrote: it must neither steer a terminal nor pass for a line of ours.

/** It keeps the spacing. */
export const withoutControls = (text: string): string => text.replace(/\p{C}/gu, " ");

export const oneLine = (text: string): string => text.replace(/[\s\p{C}]+/gu, " ").trim();

export const quotedLines = (text: string): string[] =>
  text.split(/\r\n|[\n\r\p{Zl}\p{Zp}]/u).map((line) => `> ${withoutControls(line)}`);
