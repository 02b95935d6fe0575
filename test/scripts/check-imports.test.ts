import { expect } from "chai";
import { findProblems } from "../../scripts/check-imports";

describe("The check of imports", () => {
  function problemsOf(imports) {
    const targets = Object.values(imports)
      .flat()
      .filter((target) => /^(?!test).*\.ts$/.test(target));
    return findProblems(new Map([...targets.map((target) => [target, []]), ...Object.entries(imports)]));
  }

  it("allows what the table allows", () => {
    const imports = {
      "api/app.ts": ["keeper/index.ts", "service/database/open.ts", "express"],
      "app/main.tsx": ["listdao", "preact/hooks", "app/config/format.ts"],
      "deploy/a.ts": ["hardhat", "app/config/format.ts"],
    };
    expect(problemsOf(imports)).to.eql([]);
  });

  for (const [file, target] of [
    ["api/app.ts", "keeper/policy/decide.ts"],
    ["relayer/app.ts", "keeper/index.ts"],
    ["keeper/keeper.ts", "rewards/index.ts"],
    ["sdk/wallet/open.ts", "service/files/csv.ts"],
    ["app/main.tsx", "sdk/wallet/open.ts"],
    ["app/main.tsx", "listdao/dist/sdk/wallet/open"],
    ["app/main.tsx", "circuits/keys/manifest.json"],
    ["cli/main.ts", "app/storage/vault.ts"],
    ["deploy/core/deploy.ts", "test/support/stack.ts"],
  ]) {
    it(`refuses ${target} in ${file}`, () => {
      expect(problemsOf({ [file]: [target] }).join()).to.include(`${file} imports ${target}`);
    });
  }

  it("finds a circle of folders, even where no file is in one", () => {
    const imports = {
      "keeper/a/x.ts": ["keeper/b/x.ts"],
      "keeper/b/y.ts": ["keeper/z.ts"],
      "keeper/y.ts": ["keeper/a/y.ts"],
    };
    expect(problemsOf(imports)).to.eql([
      "Folders import each other in a circle: keeper/y.ts → keeper/a/y.ts; keeper/a/x.ts → keeper/b/x.ts; keeper/b/y.ts → keeper/z.ts",
    ]);
  });

  it("finds Hardhat behind another file", () => {
    expect(problemsOf({ "cli/main.ts": ["deploy/a.ts"], "deploy/a.ts": ["hardhat/types"] })).to.eql([
      "cli/main.ts may not load Hardhat: cli/main.ts → deploy/a.ts → hardhat/types",
    ]);
  });
});
