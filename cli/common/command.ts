import { type Command, Option } from "commander";
import { ListDaoError } from "../../sdk/common/errors";
import type { Setting, SettingGroup, Settings } from "../../service/settings/setting";
import { flagOf } from "../../service/settings/setting";
import { inCommandTerms } from "./wording";

export interface CommandInfo<Group extends SettingGroup> {
  /** With its arguments, as commander takes it: `exit <depositId>`. */
  name: string;
  summary: string;
  example: string;
  settings: Group;
  /** A password that only opens a file. It is tried even if it is faulty, as the file may be encrypted under it. */
  triedPassword?: string;
}

export interface Invocation<Group extends SettingGroup, Options> {
  settings: Settings<Group>;
  /** The command's own options, which its definition adds to what `addCommand` returns. */
  options: Options;
  args: string[];
}

const groups = new WeakMap<Command, SettingGroup>();

/** Adds a command with a flag for each of its settings. `load` imports its code, so that `--help` stays quick. */
export function addCommand<Group extends SettingGroup, Options>(
  parent: Command,
  { name, summary, example, settings, triedPassword }: CommandInfo<Group>,
  load: () => Promise<(invocation: Invocation<NoInfer<Group>, Options>) => Promise<void>>,
): Command {
  const command = parent.command(name).description(summary);
  groups.set(command, settings);
  const secrets = Object.entries(settings).filter(([, { isSecret }]) => isSecret);
  const open = Object.entries(settings).filter(([, { isSecret }]) => !isSecret);
  const flags = new Map(open.map(([name, setting]) => [name, optionOf(name, setting)]));
  for (const option of flags.values()) command.addOption(option);

  const secretLines = secrets.map(([secret, { help }]) => `  ${secret}  ${help}\n`).join("");
  if (secretLines) command.addHelpText("after", `\nFrom the environment or .env only:\n${secretLines.trimEnd()}`);
  command.addHelpText("after", `\nExample:\n  ${example}`);

  return command.action(async () => {
    const options = command.opts();
    const given = Object.fromEntries([...flags].map(([setting, option]) => [setting, options[option.attributeName()]]));
    const { loadSettings } = await import("../../service/settings/load");
    const loaded = await loadSettings(settings, given, process.env, ".env", triedPassword);
    (await import("../../service/settings/proxy")).applyProxySettings();
    const run = await load();
    try {
      await run({ settings: loaded, options: options as Options, args: command.args });
    } catch (error) {
      if (error instanceof ListDaoError) error.message = inCommandTerms(error.message);
      throw error;
    }
  });
}

/** Every setting that a command or one below it reads. */
export function settingsOf(command: Command): SettingGroup {
  const all = { ...groups.get(command) };
  for (const [name, setting] of command.commands.flatMap((below) => Object.entries(settingsOf(below)))) {
    if ((all[name] ?? setting) !== setting) throw new Error(`${name} is declared twice`);
    all[name] = setting;
  }
  return all;
}

function optionOf(name: string, { help, default: fallback }: Setting): Option {
  const description = `${help} (${name}${fallback === undefined ? "" : `, default ${fallback}`})`;
  return new Option(`${flagOf(name)} <value>`, description).helpGroup(
    "Settings, also read from the environment and .env:",
  );
}
