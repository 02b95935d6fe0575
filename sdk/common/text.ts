// For what a stranger wrote: it must neither steer a terminal nor pass for a line of ours.

/** It keeps the spacing. */
export const withoutControls = (text: string): string => text.replace(/\p{C}/gu, " ");

export const oneLine = (text: string): string => text.replace(/[\s\p{C}]+/gu, " ").trim();
