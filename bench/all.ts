// Runs every benchmark, one after another, each in a process of its own and with its baseline.
import { spawnSync } from "node:child_process";
import { scripts } from "../package.json";

for (const name of Object.keys(scripts).filter((script) => script.startsWith("bench:"))) {
  console.log(`\n## npm run ${name}\n`);
  if (spawnSync(`npm run --silent ${name}`, { stdio: "inherit", shell: true }).status !== 0) process.exitCode = 1;
}
