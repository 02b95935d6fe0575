import type { z } from "zod";

/** The shared parsers. A setting is handed them when it is read, so that `--help` need not load their libraries. */
export type Parsers = typeof import("./parsers");

export interface Setting {
  help: string;
  default?: string;
  /** Never a flag: other users of a machine can read a command line. */
  isSecret?: true;
  parser(parsers: Parsers): z.ZodType;
}

/** Settings that are used together, by name. A file that declares one may import only types and other such files. */
export type SettingGroup = Record<string, Setting>;

/** A group's values. Times that `secondsAsMs` reads are in milliseconds here, and amounts are in wei. */
export type Settings<Group extends SettingGroup> = {
  [Name in keyof Group]: z.output<ReturnType<Group[Name]["parser"]>>;
};

/** `RPC_URL` is `--rpc-url`. */
export const flagOf = (name: string): string => `--${name.toLowerCase().replaceAll("_", "-")}`;
