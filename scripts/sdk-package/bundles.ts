import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { SDK_NAME } from "./manifest";

/** The SDK finds its key and its thread's script through the name of the package that it is in. */
const ownName: Plugin = {
  name: "own-name",
  setup: (bundler) =>
    bundler.onLoad({ filter: /sdk.node.package-dir\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace('"listdao/package.json"', `"${SDK_NAME}/package.json"`),
      loader: "ts",
    })),
};

const TARGETS: BuildOptions[] = [
  {
    platform: "node",
    entryPoints: ["sdk/node/index.ts", "sdk/node/proving-thread.ts"],
    supported: { "dynamic-import": false },
  },
  // ES modules let an app's bundler drop what it does not use, and load snarkjs only where it is needed.
  {
    platform: "browser",
    entryPoints: ["sdk/index.ts", "sdk/browser/worker.ts"],
    format: "esm",
    outExtension: { ".js": ".mjs" },
  },
];

/** The SDK's own code for a package in `dir`, not yet written, and what that code imports from other packages. */
export async function bundleSdk(dir: string) {
  const results = await Promise.all(
    TARGETS.map((target) =>
      build({
        ...target,
        absWorkingDir: PACKAGE_DIR,
        bundle: true,
        packages: "external",
        target: "es2022",
        outbase: ".",
        outdir: join(dir, "dist"),
        plugins: [ownName],
        logLevel: "error",
        metafile: true,
        write: false,
      }),
    ),
  );
  const [inNode = [], inBrowser = []] = results.map(({ metafile }) =>
    Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path)),
  );
  return {
    files: results.flatMap(({ outputFiles }) => outputFiles),
    imports: [...inNode.filter((path) => !isBuiltin(path)), ...inBrowser],
  };
}
