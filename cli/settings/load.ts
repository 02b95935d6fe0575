import { existsSync } from "node:fs";
import { parseEnv } from "node:util";
import { ListDaoError } from "../../sdk/common/errors";
import { readTextFile } from "../../sdk/node/text-file";
import { flagOf, infoOf, type SettingName } from "./catalog";
import { type Settings, settingSchemas } from "./schema";

export type Texts = Readonly<Partial<Record<string, string>>>;

export async function readEnvFile(path = ".env"): Promise<Texts> {
  return existsSync(path) ? (parseEnv(await readTextFile(path, "INVALID_SETTING")) as Texts) : {};
}

/** Flags win, then the environment, then `.env`, then the default. An empty value counts as not set. */
export async function loadSettings<Name extends SettingName>(
  names: readonly Name[],
  flags: Texts,
  environment: Texts = process.env,
  envFile = ".env",
): Promise<Settings<Name>> {
  const file = await readEnvFile(envFile);
  const entries = names.map((name) => {
    const { isSecret, default: fallback } = infoOf(name);
    if (/:\/\/[^/@\s]*:[^/@\s]+@|[?&]password=/.test(flags[name] ?? "")) {
      throw new ListDaoError(
        "INVALID_SETTING",
        `${flagOf(name)} holds a password: set ${name} in the environment instead`,
      );
    }
    const given = [flags[name], environment[name], file[name]].find((value) => value?.trim());
    // Spaces can be part of a password.
    const result = settingSchemas[name].safeParse(
      isSecret && name.endsWith("PASSWORD") ? given : (given?.trim() ?? fallback),
    );
    if (!result.success) throw new ListDaoError("INVALID_SETTING", `${name} ${result.error.issues[0]?.message}`);
    return [name, result.data];
  });
  return Object.fromEntries(entries);
}
