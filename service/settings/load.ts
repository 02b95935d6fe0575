import { ListDaoError } from "../../sdk/common/errors";
import type { Texts } from "./env-file";
import { readEnvFile } from "./env-file";
import * as parsers from "./parsers";
import type { SettingGroup, Settings } from "./setting";
import { flagOf } from "./setting";

/** Flags win, then the environment, then `.env`, then the default. An empty value counts as not set. */
export async function loadSettings<Group extends SettingGroup>(
  group: Group,
  flags: Texts,
  environment: Texts = process.env,
  envFile = ".env",
): Promise<Settings<Group>> {
  const file = readEnvFile(envFile);
  const entries = Object.entries(group).map(([name, { isSecret, default: fallback, parser }]) => {
    if (/:\/\/[^/@\s]*:[^/@\s]+@|[?&]password=/.test(flags[name] ?? "")) {
      throw new ListDaoError(
        "INVALID_SETTING",
        `${flagOf(name)} holds a password: set ${name} in the environment instead`,
      );
    }
    const given = [flags[name], environment[name], file[name]].find((value) => value?.trim());
    // Spaces can be part of a password.
    const result = parser(parsers).safeParse(
      isSecret && name.endsWith("PASSWORD") ? given : (given?.trim() ?? fallback),
    );
    if (!result.success) throw new ListDaoError("INVALID_SETTING", `${name} ${result.error.issues[0]?.message}`);
    return [name, result.data];
  });
  return Object.fromEntries(entries);
}
