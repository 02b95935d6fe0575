// Records what programs are written against, so that no change to it passes unseen. `--check` only compares.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { program } from "../cli/program";
import { PACKAGE_DIR } from "../sdk/node/package-dir";
import {
  AssociationRegistry__factory,
  KeeperRewards__factory,
  KeeperStaking__factory,
  PrivacyPool__factory,
} from "../typechain";
import { describeCommands } from "./public-api/commands";
import { describeExports } from "./public-api/exports";

const CONTRACTS = {
  AssociationRegistry: AssociationRegistry__factory,
  KeeperRewards: KeeperRewards__factory,
  KeeperStaking: KeeperStaking__factory,
  PrivacyPool: PrivacyPool__factory,
};

const ENTRY_POINTS = {
  listdao: "sdk/node/index.ts",
  "listdao, in a browser": "sdk/index.ts",
  "listdao/worker": "sdk/browser/worker.ts",
  "listdao/chainalysis": "keeper/sources/chainalysis/index.ts",
};

const abiText = (abi: readonly object[]) => `[\n${abi.map((item) => `  ${JSON.stringify(item)}`).join(",\n")}\n]\n`;

const records: [file: string, text: string][] = [
  ...Object.entries(CONTRACTS).map(([name, { abi }]): [string, string] => [`abi/${name}.json`, abiText(abi)]),
  ["test/fixtures/public-api/exports.txt", describeExports(ENTRY_POINTS)],
  ["test/fixtures/public-api/commands.txt", `${describeCommands(program).sort().join("\n")}\n`],
];

for (const [file, text] of records) {
  const path = join(PACKAGE_DIR, file);
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (process.argv.includes("--check")) {
    console.error(
      `${file} is not what the source gives. If the change only adds, run "npm run public-api" and commit it.`,
    );
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
