import { type Command, Option } from "commander";
import { flagOf, infoOf, type SettingName } from "./settings/catalog";
import type { Settings } from "./settings/schema";

export interface CommandInfo<Name extends SettingName> {
  /** With its arguments, as commander takes it: `exit <depositId>`. */
  name: string;
  summary: string;
  example: string;
  settings: readonly Name[];
}

export interface Invocation<Name extends SettingName, Options> {
  settings: Settings<Name>;
  /** The command's own options, which its definition adds to what `addCommand` returns. */
  options: Options;
  args: string[];
}

/** Adds a command with a flag for each of its settings. `load` imports its code, so that `--help` stays quick. */
export function addCommand<const Name extends SettingName, Options>(
  parent: Command,
  { name, summary, example, settings }: CommandInfo<Name>,
  load: () => Promise<(invocation: Invocation<NoInfer<Name>, Options>) => Promise<void>>,
): Command {
  const command = parent.command(name).description(summary);
  const secrets = settings.filter((setting) => infoOf(setting).isSecret);
  const flags = new Map(settings.filter((setting) => !secrets.includes(setting)).map((s) => [s, optionOf(s)]));
  for (const option of flags.values()) command.addOption(option);

  const secretLines = secrets.map((secret) => `  ${secret}  ${infoOf(secret).help}\n`).join("");
  if (secretLines) command.addHelpText("after", `\nFrom the environment or .env only:\n${secretLines.trimEnd()}`);
  command.addHelpText("after", `\nExample:\n  ${example}`);

  return command.action(async () => {
    const options = command.opts();
    const given = Object.fromEntries([...flags].map(([setting, option]) => [setting, options[option.attributeName()]]));
    const { loadSettings } = await import("./settings/load");
    const loaded = await loadSettings(settings, given);
    await (await import("./settings/proxy")).applyProxySettings();
    await (await load())({ settings: loaded, options: options as Options, args: command.args });
  });
}

function optionOf(setting: SettingName): Option {
  const { help, default: fallback } = infoOf(setting);
  const description = `${help} (${setting}${fallback === undefined ? "" : `, default ${fallback}`})`;
  return new Option(`${flagOf(setting)} <value>`, description).helpGroup(
    "Settings, also read from the environment and .env:",
  );
}
