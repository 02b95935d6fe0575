import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { loadSourceModule } from "../../../keeper/sources/modules/create";
import { scratchDir } from "../../support/cli";

function moduleWith(name, code) {
  const path = join(scratchDir(), name);
  writeFileSync(path, code);
  return path;
}

describe("loadSourceModule", () => {
  const source = `{ kind: "lookup", name: "ours", screen: async () => ({ verdict: "clear", summary: "Known" }) }`;

  it("takes a source, an array or a function, from either kind of module", async () => {
    for (const [name, code] of [
      ["one.cjs", `module.exports = ${source}`],
      ["many.mjs", `export default [${source}]`],
      ["made.cjs", `module.exports = async () => (${source})`],
    ]) {
      const [loaded] = await loadSourceModule(moduleWith(name, code));
      expect(await loaded.screen()).to.eql({ verdict: "clear", summary: "Known" });
    }
  });

  it("names what is wrong with one", async () => {
    await expect(loadSourceModule("missing.cjs")).to.be.rejectedWith(
      /^The source module missing.cjs cannot be loaded: Cannot find/,
    );
    const noRead = moduleWith("list.cjs", `module.exports = { kind: "list", name: "ours" }`);
    await expect(loadSourceModule(noRead)).to.be.rejectedWith("not a source: read must be a function");
  });
});
