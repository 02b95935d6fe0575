import { describePeriod, type Period } from "../../rewards/formula/period";
import { toJson } from "../../rewards/recording/record-folder";

export interface JsonOption {
  json?: true;
}

/** All that a command writes to standard output. */
export function print({ json }: JsonOption, data: object, lines: () => string[]): void {
  console.log(json ? toJson({ version: 1, ...data }) : lines().join("\n"));
}

export const warn = (message: string): void => console.error(`warning: ${message}`);

export const heading = (period: Period, isFinished: boolean): string =>
  `Period ${describePeriod(period)}${isFinished ? "" : " (unfinished: these figures can change)"}`;
