// `npm run pack:sdk -- [folder]` packs the SDK alone, and prints the tarball's name.
import { execSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { messageOf } from "../sdk/common/errors";
import { PACKAGE_DIR } from "../sdk/node/package-dir";
import { bundleSdk } from "./sdk-package/bundles";
import { traceDeclarations } from "./sdk-package/declarations";
import { dependencyProblems, sdkManifest } from "./sdk-package/manifest";

async function assemble(dir: string) {
  const code = await bundleSdk(dir);
  const types = traceDeclarations([sdkManifest.types, sdkManifest.exports["./worker"].types]);
  const problems = dependencyProblems([...code.imports, ...types.imports]);
  if (problems.length > 0) throw new Error(`${problems.join("; ")}: see scripts/sdk-package/manifest.ts`);

  for (const { path, contents } of code.files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  }
  for (const path of [...types.files, "circuits/keys", "LICENSE"]) {
    cpSync(join(PACKAGE_DIR, path), join(dir, path), { recursive: true });
  }
  cpSync(join(PACKAGE_DIR, "docs/building/browser.md"), join(dir, "README.md"));
  writeFileSync(join(dir, "package.json"), `${JSON.stringify(sdkManifest, undefined, 2)}\n`);
}

async function main(destination = ".") {
  const dir = mkdtempSync(join(tmpdir(), "listdao-sdk-"));
  try {
    await assemble(dir);
    const tarball = execSync("npm pack --loglevel=error", { cwd: dir, encoding: "utf8" }).trim();
    cpSync(join(dir, tarball), resolve(destination, tarball));
    console.log(tarball);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(`Error: ${messageOf(error)}`);
  process.exitCode = 1;
});
