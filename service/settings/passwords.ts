import { parseEnv } from "node:util";
import { ListDaoError } from "../../sdk/common/errors";
import { lookUp, readEnvFile } from "./env-file";

/**
 * The passwords to try on an encrypted file: `password`, then what else its line of `.env` can be read as. Release 0.1.0
 * read the file with Node's parser, which cuts a value at a # or a quote, and encrypted wallets under the result.
 */
export function readingsOf(name: string, password: string): string[] {
  const file = readEnvFile();
  const given = lookUp(name, file);
  if (!given?.isFromFile || given.value !== password) return [password];
  // Node's versions differ, and the user may have added quotes since.
  const cut = password.replace(/#.*/s, "").trim();
  const readings = [password, (parseEnv(file.text) as NodeJS.Dict<string>)[name], cut, given.withComment];
  return [...new Set(readings)].filter((reading): reading is string => Boolean(reading));
}

/** Why the setting may not hold the password that its writer meant, if there is a reason. */
export function flawOf(name: string): string | undefined {
  const given = lookUp(name, readEnvFile());
  return given?.fault ?? given?.doubt;
}

/** Call it before a file is encrypted under the setting. */
export function requireSoundPassword(name: string): void {
  const flaw = flawOf(name);
  if (flaw) throw new ListDaoError("INVALID_SETTING", flaw);
  const warning = lookUp(name, readEnvFile())?.warning;
  if (warning) console.error(`warning: ${warning}`);
}
