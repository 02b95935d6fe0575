import { mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { isBuilt, isInstalled } from "../../scripts/ensure-built";

describe("ensure-built", () => {
  let root;
  beforeEach(() => {
    root = mkdtempSync(join(tmpdir(), "listdao-checkout-"));
  });
  afterEach(() => rmSync(root, { recursive: true }));

  function write(path, content = {}, secondsFromNow = 0) {
    const time = Date.now() / 1000 + secondsFromNow;
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), JSON.stringify(content));
    utimesSync(join(root, path), time, time);
  }

  it("installs only if a locked package is missing or of another version", () => {
    const packages = { "": {}, "node_modules/a": { version: "2" }, "node_modules/b": { version: "1", optional: true } };
    write("package-lock.json", { packages });
    expect(isInstalled(root)).to.equal(false);

    for (const [installed, expected] of [
      [{}, false],
      [{ "node_modules/a": { version: "1" } }, false],
      [{ "node_modules/a": { version: "2" } }, true],
    ]) {
      write("node_modules/.package-lock.json", { packages: installed });
      expect(isInstalled(root)).to.equal(expected);
    }
  });

  it("builds only if an output is missing or older than a source", () => {
    write("sdk/deep/a.ts");
    write("dist/cli/main.js", {}, 10);
    expect(isBuilt(root)).to.equal(false);

    write("artifacts/a.json");
    write("typechain/index.ts");
    expect(isBuilt(root)).to.equal(true);

    write("sdk/deep/a.ts", {}, 20);
    expect(isBuilt(root)).to.equal(false);
  });
});
