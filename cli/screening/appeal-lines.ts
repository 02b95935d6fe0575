import type { StoredAppeal } from "../../keeper/reviewing/appeals";
import { quotedLines } from "../../sdk/common/text";
import { isoTime } from "../../sdk/common/time";

export function appealLines({ number, state, receivedAt, message, answer, toldAt }: StoredAppeal): string[] {
  const lines = [`${isoTime(receivedAt)} appeal ${number}: ${state}`, ...quotedLines(message)];
  if (!answer) return lines;
  const progress = state === "open" ? "held for a second approver" : toldAt ? "released" : "not fetched yet";
  return [
    ...lines,
    `${isoTime(answer.answeredAt)} reply by ${answer.author}, ${progress}`,
    ...quotedLines(answer.reply),
  ];
}
