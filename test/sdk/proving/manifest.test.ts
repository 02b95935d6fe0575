import { cpSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "chai";
import { loadProvingFiles, SHIPPED_KEY_DIR } from "../../../sdk/node/proving-files";

describe("proving files and their manifest", () => {
  let dir: string;

  beforeEach(() => {
    dir = mkdtempSync(join(tmpdir(), "listdao-keys-"));
    cpSync(SHIPPED_KEY_DIR, dir, { recursive: true });
  });

  afterEach(() => rmSync(dir, { recursive: true }));

  async function expectRefusal(message) {
    const error = await expect(loadProvingFiles(dir)).to.be.rejectedWith(message);
    expect(error.code).to.equal("BAD_PROVING_FILES");
  }

  for (const name of ["withdrawal.wasm", "withdrawal.zkey"]) {
    it(`refuses ${name} cut short`, () => {
      truncateSync(join(dir, name), 1000);
      return expectRefusal(`${name} does not match its manifest`);
    });
  }

  it("names a missing file", () => {
    rmSync(join(dir, "withdrawal.zkey"));
    return expectRefusal(/Cannot read the proving files: withdrawal.zkey is missing from /);
  });

  it("refuses a manifest of another version, or that is not JSON", async () => {
    const path = join(dir, "manifest.json");
    for (const text of [JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), version: 2 }), "<html>"]) {
      writeFileSync(path, text);
      await expectRefusal("manifest.json is not a key manifest");
    }
  });
});
