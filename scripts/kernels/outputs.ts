import { join } from "node:path";
import { msmModule } from "./msm";
import { poseidonModule } from "./poseidon/hashes";
import { quotientModule } from "./quotient/module";
import type { Module } from "./wasm/module";

/** Each module that ships, by the name of its file. */
export const MODULES: Record<string, () => Module> = {
  msm: msmModule,
  poseidon: poseidonModule,
  quotient: quotientModule,
};

export const outputPath = (name: string): string => join(__dirname, "../../sdk/kernels/generated", `${name}.ts`);

/** A string in a source file needs no loader in a bundler, and no second file on a server. */
export const outputText = async (module: Module): Promise<string> =>
  `// Written by \`npm run build:kernels\` from scripts/kernels/. A WebAssembly module, in base64.
export const WASM: string =
  "${await module.assemble()}";
`;
