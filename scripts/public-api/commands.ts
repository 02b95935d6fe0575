import type { Command } from "commander";

/** A line for each command, and for each of its flags. */
export function describeCommands(command: Command, parents: string[] = []): string[] {
  const path = [...parents, command.name()];
  const args = command.registeredArguments.map((arg) => {
    const name = arg.name() + (arg.variadic ? "..." : "");
    return arg.required ? `<${name}>` : `[${name}]`;
  });
  return [
    [...path, ...args].join(" "),
    ...command.aliases().map((alias) => [...parents, alias, ...args].join(" ")),
    ...command.options.map((option) => `${path.join(" ")} ${option.flags}${option.mandatory ? " (required)" : ""}`),
    ...command.commands.flatMap((child) => describeCommands(child, path)),
  ];
}
