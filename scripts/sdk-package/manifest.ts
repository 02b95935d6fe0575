import whole from "../../package.json";

export const SDK_NAME = "listdao-sdk";

/** All that the package may bring into an app. Nothing here may be a server's, or need a compiler. */
const DEPENDENCIES = [
  "@noble/curves",
  "@zk-kit/lean-imt",
  "ethers",
  "lossless-json",
  "mcl-wasm",
  "poseidon-lite",
  "snarkjs",
  "socks",
  "zod",
] as const;

const packageOf = (path: string) => path.split("/", path.startsWith("@") ? 2 : 1).join("/");

/** How the list of dependencies differs from what the package imports. */
export function dependencyProblems(imports: readonly string[], listed: readonly string[] = DEPENDENCIES): string[] {
  const used = [...new Set(imports.map(packageOf))].filter((name) => name !== SDK_NAME);
  return [
    ...used.filter((name) => !listed.includes(name)).map((name) => `${SDK_NAME} imports ${name}, which is not listed`),
    ...listed.filter((name) => !used.includes(name)).map((name) => `${SDK_NAME} lists ${name}, which it does not use`),
  ];
}

/** Its `package.json`. Every version is that of `listdao`. */
export const sdkManifest = {
  name: SDK_NAME,
  version: whole.version,
  description: "ListDAO's Privacy Pools wallet, for browsers and Node",
  license: whole.license,
  engines: whole.engines,
  type: "commonjs",
  main: "./dist/sdk/node/index.js",
  types: "./dist/sdk/index.d.ts",
  exports: {
    ".": {
      types: "./dist/sdk/index.d.ts",
      browser: "./dist/sdk/index.mjs",
      node: "./dist/sdk/node/index.js",
      default: "./dist/sdk/index.mjs",
    },
    "./worker": { types: "./dist/sdk/browser/worker.d.ts", default: "./dist/sdk/browser/worker.mjs" },
    "./circuits/keys/*": "./circuits/keys/*",
    "./package.json": "./package.json",
  },
  dependencies: Object.fromEntries(DEPENDENCIES.map((name) => [name, whole.dependencies[name]])),
};
