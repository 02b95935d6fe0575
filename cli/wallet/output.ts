import type { WalletNote } from "../../sdk/node";
import { toWire } from "../../sdk/relayer/wire";
import { isoTime } from "../../sdk/time";

export interface Reporting {
  json?: true;
}

/** A command's result, and all that it writes to standard output. JSON has amounts in the smallest unit, as strings. */
export function report({ json }: Reporting, data: object, lines: string[]): void {
  console.log(json ? toWire(data) : lines.join("\n"));
}

export function stateOf({ state, eligibleAt, isShown }: WalletNote): string {
  const states = {
    waiting: `waiting: keepers can list it from ${isoTime(eligibleAt)}`,
    unlisted: "not on the inclusion list: it may yet join, and can always exit",
    uncheckpointed: "listed, and ready after the next checkpoint",
    ready: "ready to withdraw",
  };
  return states[state] + (isShown ? " (a spend of it was sent, and is not mined)" : "");
}
