// Writes docs/reference/settings.md, .env.example and the list of names from the settings' declarations, so that none can drift.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { settingsOf } from "../cli/common/command";
import { program } from "../cli/program";

const NOTICE = "Written by `npm run docs:settings` from the settings.ts files.";

const INTRODUCTION = `# Settings

<!-- ${NOTICE} -->

You can give a setting as a flag, an environment variable, or a line of \`.env\` in the working folder. These do the same:

\`\`\`sh
listdao verify --rpc-url https://node.example
RPC_URL=https://node.example listdao verify
\`\`\`

A flag wins over the environment, which wins over \`.env\`. Flags also work in camel case, as \`--rpcUrl\`. An empty value counts
as not set. \`listdao <command> --help\` lists a command's settings, and [\`.env.example\`](../../.env.example) has them all.

Other users of a machine can see flags. So a secret has no flag, and a flag may not hold a URL with a password. Secrets and
the keys inside URLs are kept out of logs.

## All settings

Defaults are in parentheses.

`;

const ENV_FILE = `
## Writing \`.env\`

Save it as UTF-8 or UTF-16, at most 1 MB. Each line is \`NAME=value\`, a \`#\` comment, or blank. Any other line is an error
that gives its number. A setting that is misspelt gets a warning. So does one given twice, and the later line counts.

A \`#\` after a space starts a comment. Put a value in one pair of quotes if it holds a \`#\` or takes several lines. Single
quotes keep every character of a password. \`$NAME\` is never filled in.
`;

const PROXIES = `
## Proxies

Every command, every Hardhat task of ListDAO and the SDK in Node send their requests through the proxy that these variables
name. They have no flags. A lower-case name works too, and wins over the upper-case one.

- \`HTTPS_PROXY\` and \`HTTP_PROXY\` are for \`https://\` and \`http://\` URLs. If only one is set, and \`ALL_PROXY\` is not, it serves both.
- \`ALL_PROXY\` is for URLs whose own variable is not set.
- \`NO_PROXY\` lists hosts to reach directly, separated by commas. Each is a name with its subdomains, an address, a subnet, or \`*\`.

A proxy's URL starts with \`http://\`, \`https://\`, \`socks5://\`, \`socks5h://\` or \`socks4a://\`, and may hold
\`user:password@\`. For Tor, set \`ALL_PROXY=socks5h://127.0.0.1:9050\`. The proxy resolves host names. If the proxy fails, the
request fails, and is not sent directly. Loopback and PostgreSQL are always reached directly. A source module's \`fetch\` goes
through the proxy, but another HTTP client that it brings may not.
`;

export function settingsReference(): Record<string, string> {
  const settings = Object.entries(settingsOf(program)).map(([name, setting]) => ({ name, ...setting }));
  const items = settings.map(({ name, help, isSecret, default: fallback }) => {
    const shown = fallback === undefined ? "" : ` (\`${fallback}\`)`;
    return `- \`${name}\`${shown}: ${isSecret ? "Secret. " : ""}${help}.\n`;
  });
  const lines = settings.map(({ name, help, default: fallback = "" }) => `\n# ${help}\n# ${name}=${fallback}\n`);
  const names = settings.map(({ name }) => `  "${name}",\n`);
  return {
    "docs/reference/settings.md": INTRODUCTION + items.join("") + ENV_FILE + PROXIES,
    "service/settings/setting-names.ts": `// ${NOTICE}\n\nexport const SETTING_NAMES = [\n${names.join("")}];\n`,
    ".env.example": `# Copy this to .env, and uncomment what you set. The values shown are the defaults.\n# ${NOTICE}\n${lines.join("")}`,
  };
}

if (require.main === module) {
  for (const [file, text] of Object.entries(settingsReference())) writeFileSync(join(__dirname, "..", file), text);
}
