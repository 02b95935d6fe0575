import { existsSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";

/** The built declaration files that `entries` reach, and what those import from other packages. */
export function traceDeclarations(entries: readonly string[]) {
  const files = new Set(entries.map((entry) => posix.normalize(entry)));
  const imports: string[] = [];
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(readFileSync(join(PACKAGE_DIR, file), "utf8")).importedFiles) {
      const path = posix.join(posix.dirname(file), fileName);
      if (!fileName.startsWith(".")) imports.push(fileName);
      else files.add(existsSync(join(PACKAGE_DIR, `${path}.d.ts`)) ? `${path}.d.ts` : `${path}/index.d.ts`);
    }
  }
  return { files: [...files], imports };
}
