// `npm run build:kernels [name...]` writes the WebAssembly modules. docs/reference/prover.md says how they work.
import { writeFileSync } from "node:fs";
import { MODULES, outputPath, outputText } from "./kernels/outputs";

async function build(names: string[]): Promise<void> {
  for (const name of names) {
    const generate = MODULES[name];
    if (!generate) throw new Error(`There is no module "${name}". There are: ${Object.keys(MODULES).join(", ")}`);
    writeFileSync(outputPath(name), await outputText(generate()));
  }
}

const names = process.argv.slice(2);
void build(names.length > 0 ? names : Object.keys(MODULES));
