import { readFileSync } from "node:fs";
import { expect } from "chai";
import { MODULES, outputPath, outputText } from "../../../scripts/kernels/outputs";

describe("the generated WebAssembly", () => {
  for (const [name, generate] of Object.entries(MODULES)) {
    it(`has the ${name} module that its source gives`, async () => {
      const isCurrent = readFileSync(outputPath(name), "utf8") === (await outputText(generate()));
      expect(isCurrent, `It is stale: run \`npm run build:kernels ${name}\``).to.equal(true);
    });
  }
});
