import { expect } from "chai";
import { bundleSdk } from "../../scripts/sdk-package/bundles";
import { dependencyProblems } from "../../scripts/sdk-package/manifest";
import { scratchDir } from "../support/cli";

describe("the dependencies of the SDK's own package", () => {
  it("are exactly what its code imports, with nothing of Node's in a browser", async () => {
    expect(dependencyProblems((await bundleSdk(scratchDir())).imports)).to.eql([]);
  });

  it("are wrong with one too few or one too many", () => {
    expect(dependencyProblems(["@noble/curves/abstract/utils", "pg/lib"], ["@noble/curves", "zod"])).to.eql([
      "listdao-sdk imports pg, which is not listed",
      "listdao-sdk lists zod, which it does not use",
    ]);
  });
});
