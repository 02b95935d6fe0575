// Writes docs/settings.md and .env.example from the catalog, so that neither can drift from it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { infoOf, SETTINGS, type SettingName } from "../cli/settings/catalog";

const NOTICE = "Written by `npm run docs:settings` from cli/settings/catalog.ts.";

const INTRODUCTION = `# Settings

<!-- ${NOTICE} -->

Each setting is an environment variable, a line of \`.env\` in the working folder, and a flag: \`RPC_URL\` is \`--rpc-url\` or
\`--rpcUrl\`. Flags win, then the environment. An empty value counts as not set. \`listdao <command> --help\` lists the
settings that a command reads, and [\`.env.example\`](../.env.example) has them all.

A secret is never a flag, and a flag may not hold a URL with a password. Neither secrets nor the keys inside URLs are logged.

| Setting | Default | Meaning |
|---|---|---|
`;

export function settingsReference(): Record<string, string> {
  const settings = (Object.keys(SETTINGS) as SettingName[]).map((name) => ({ name, ...infoOf(name) }));
  const rows = settings.map(({ name, help, isSecret, default: fallback }) => {
    const shown = fallback === undefined ? "" : `\`${fallback}\``;
    return `| \`${name}\` | ${shown} | ${isSecret ? "Secret. " : ""}${help.replaceAll("|", "\\|")} |\n`;
  });
  const lines = settings.map(({ name, help, default: fallback = "" }) => `\n# ${help}\n# ${name}=${fallback}\n`);
  return {
    "docs/settings.md": INTRODUCTION + rows.join(""),
    ".env.example": `# Copy this to .env, and uncomment what you set. The values shown are the defaults.\n# ${NOTICE}\n${lines.join("")}`,
  };
}

if (require.main === module) {
  for (const [file, text] of Object.entries(settingsReference())) writeFileSync(join(__dirname, "..", file), text);
}
