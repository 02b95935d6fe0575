import { ListDaoError } from "../../sdk/common/errors";
import type { Texts } from "./env-file";
import { lookUp, readEnvFile, settingText, showWarnings } from "./env-file";
import { isPassword } from "./env-syntax";
import * as parsers from "./parsers";
import type { SettingGroup, Settings } from "./setting";
import { flagOf } from "./setting";

/**
 * Flags win, then the environment, then `.env`, then the default. An empty value counts as not set. A faulty value is
 * refused, except that of `triedPassword`, which the caller only tries on a file that is already encrypted.
 */
export async function loadSettings<Group extends SettingGroup>(
  group: Group,
  flags: Texts,
  environment: Texts = process.env,
  envFile = ".env",
  triedPassword?: string,
): Promise<Settings<Group>> {
  const file = readEnvFile(envFile);
  showWarnings(file);
  const entries = Object.entries(group).map(([name, { default: fallback, parser }]) => {
    if (/:\/\/[^/@\s]*:[^/@\s]+@|[?&]password=/.test(flags[name] ?? "")) {
      throw new ListDaoError(
        "INVALID_SETTING",
        `${flagOf(name)} holds a password: set ${name} in the environment instead`,
      );
    }
    const given =
      flags[name]?.trim() ||
      (name === triedPassword ? lookUp(name, file, environment)?.value : settingText(name, file, environment));
    // Spaces can be part of a password.
    const result = parser(parsers).safeParse(isPassword(name) ? given : (given?.trim() ?? fallback));
    if (!result.success) throw new ListDaoError("INVALID_SETTING", `${name} ${result.error.issues[0]?.message}`);
    return [name, result.data];
  });
  return Object.fromEntries(entries);
}
